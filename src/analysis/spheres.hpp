#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "analysis/influence.hpp"
#include "analysis/sharing.hpp"
#include "maswarp/engine.hpp"
#include "model/compiled_model.hpp"
#include "schema/population.hpp"

namespace mw::detail {

struct SpheresOptions {
  std::uint64_t first_seed = 1;
  std::uint64_t runs = 1;
  Time until = 0;
  std::optional<Time> step{};  // default: the shortest step of the model's schedules, or 1
  std::size_t longest_list = SIZE_MAX;
  EngineOptions engine{};  // `threads` runs go at once, each on the sequential executor
  std::function<void(std::uint64_t runs_done)> progress{};
};

/// Who accesses what.
struct Spheres {
  Time step = 1;
  Sharing sharing;      // of all runs
  Influence influence;  // of the first run
};

/// Runs the model once for each seed. Throws InputError or ModelError.
Spheres analyse_spheres(const CompiledModel& model, const Population& input, const SpheresOptions& options);

}  // namespace mw::detail
