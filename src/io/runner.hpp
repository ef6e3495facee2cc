#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>

#include "io/experiment.hpp"
#include "io/run_result.hpp"

namespace mw::detail {

struct RunRequest {
  Path out{};           // empty: nothing is written
  bool force = false;   // `out` need not be empty
  bool series = false;  // keep the series even without `out`
  Path replay{};        // the output folder of the run to repeat
  /// Called often. False interrupts the run, with a checkpoint if there is an `out`.
  KeepGoing keep_going{};
  std::function<void(const std::string&)> warn{};
  /// May change how the kernel is driven.
  std::function<void(RunOptions&)> adjust{};
};

/// Runs from set-up to the end. Throws InputError before anything is written; ModelError; or std::system_error.
RunResult run_experiment(const Experiment& experiment, const RunRequest& request);

}  // namespace mw::detail
