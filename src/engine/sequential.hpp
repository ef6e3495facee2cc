#pragma once

#include <memory>

#include "engine/executor.hpp"
#include "event/run_state.hpp"

namespace mw::detail {

/// One heap of entries, run in the order of their keys. It defines the result, and shares neither a queue nor any
/// rollback code with the other executor.
std::unique_ptr<Executor> make_sequential_executor(RunState& run_state, const RunOptions& options);

}  // namespace mw::detail
