#pragma once

#include <memory>

#include "engine/executor.hpp"
#include "event/run_state.hpp"

namespace mw::detail {

/// The executor of every mode but the sequential one. It speculates where the mode allows it and events are not known
/// to be safe, and otherwise runs them in executor. The options must outlive it.
std::unique_ptr<Executor> make_parallel_executor(RunState& run_state, const RunOptions& options);

}  // namespace mw::detail
