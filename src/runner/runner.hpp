#pragma once

#include <functional>
#include <optional>
#include <string>

#include "experiment/experiment.hpp"
#include "experiment/run_result.hpp"
#include "formats/checkpoint.hpp"
#include "formats/record.hpp"

namespace mw::detail {

struct RunRequest {
  Path out{};          // empty: nothing is written
  bool force = false;  // `out` need not be empty
  std::optional<Record> replay{};
  /// Called often. False interrupts the run, with a checkpoint if there is an `out`.
  KeepGoing keep_going{};
  std::function<void(const std::string&)> warn{};
  /// May change how the kernel is driven.
  std::function<void(RunOptions&)> adjust{};
};

/// Throws InputError if the record is of a run with another model, seed or parameters, or with an outside
/// agent that this one lacks.
MeasuredCosts costs_for(const Experiment& experiment, const Record& record);

/// Runs from set-up to the end. Throws InputError before anything is written; ModelError; or std::system_error.
RunResult run_experiment(const Experiment& experiment, const RunRequest& request);

/// Goes on from a checkpoint in `request.out`. The experiment is that of the checkpoint, perhaps with a later `until`.
RunResult resume_experiment(const Experiment& experiment, const RunRequest& request, Checkpoint checkpoint);

}  // namespace mw::detail
