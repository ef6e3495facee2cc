#pragma once

#include <string>
#include <string_view>

#include "engine/executor.hpp"
#include "event/run_state.hpp"

// A settled run as bytes: the engine's part of a checkpoint.

namespace mw::detail {

std::string save_run(Universe& universe, Executor& executor, Time now);

/// Fills an empty universe, and returns the `now` that was saved. Throws InputError if the bytes are damaged, or from a
/// model with other declarations.
Time load_run(std::string_view saved, Universe& universe, Executor& executor);

}  // namespace mw::detail
