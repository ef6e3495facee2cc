#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "experiment/experiment.hpp"

// Compares runs of one scenario, which must all commit the same history.

namespace mw::detail {

/// What a finished run shows to the outside, in brief.
struct Fingerprint {
  std::vector<std::pair<std::string, std::string>> facts;  // such as "the digest" and its value
  std::string failure;                                     // the message, if it ended in an error
  Time end_time = 0;
  std::uint64_t digest = 0;
  EngineStats stats;
  MeasuredCosts costs;
};

/// One way to run a scenario.
struct Contender {
  std::string name;
  std::shared_ptr<const Experiment> experiment;
  RunOptions options;
};

/// Nothing if `keep_going` interrupted it.
std::optional<Fingerprint> take_fingerprint(const Contender& contender, const KeepGoing& keep_going);

/// The first fact on which they disagree, in words; empty if there is none.
std::string difference(const Fingerprint& expected, const Fingerprint& found);

/// Runs both again side by side with every event traced, and describes the first event in which they differ; empty if
/// there is none this time. `end` is about when the runs end.
std::string first_different_event(const Contender& expected, const Contender& found, Time end,
                                  const KeepGoing& keep_going);

}  // namespace mw::detail
