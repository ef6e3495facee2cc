#pragma once

#include "engine/simulation.hpp"

namespace mw::detail {

// A run as bytes: the engine's part of a checkpoint. format.hpp has the layout.

/// Why runs of this model cannot be saved, or nothing if they can.
std::optional<std::string> why_unsaveable(const CompiledModel& model);

/// Everything that a later run needs, between calls of `advance`.
std::string save_run(Simulation& simulation);

/// Starts a Simulation of the same model, parameters and seed from those bytes. It throws InputError if they are
/// damaged, or from a model with other declarations.
Simulation::Start from_saved_run(std::string_view saved);

}  // namespace mw::detail
