#pragma once

#include <cstdint>
#include <string>

#include "experiment/experiment.hpp"
#include "experiment/run_result.hpp"

namespace mw::detail {

/// Sixteen hexadecimal digits.
std::string digest_text(std::uint64_t digest);

/// What `--json` prints and summary.json holds.
std::string summary_json(const Experiment& experiment, const RunResult& result);

/// The same in a few lines for people.
std::string summary_text(const Experiment& experiment, const RunResult& result);

}  // namespace mw::detail
