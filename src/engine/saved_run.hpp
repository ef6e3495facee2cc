#pragma once

#include <string>
#include <string_view>

#include "engine/executor.hpp"
#include "event/run_state.hpp"

// A settled run as bytes: the engine's part of a checkpoint.

namespace mw::detail {

std::string save_run(RunState& run_state, Executor& executor, Time now);

/// Fills an empty run_state, and returns the `now` that was saved. Throws InputError if the bytes are damaged, or from
/// a model with other declarations.
Time load_run(std::string_view saved, RunState& run_state, Executor& executor);

}  // namespace mw::detail
