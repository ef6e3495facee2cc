#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "exec/simulation.hpp"

namespace mw::detail {

/// The rows of series.csv: each is a time, then every metric.
struct Series {
  std::size_t width = 1;
  std::vector<double> values;

  [[nodiscard]] std::size_t rows() const { return values.size() / width; }
  [[nodiscard]] std::span<const double> row(std::size_t index) const { return {&values[index * width], width}; }
};

struct RunResult {
  Ending ending = Ending::reached;
  Time end_time = 0;
  std::uint64_t digest = 0;
  std::vector<double> metrics;  // in the order of Blueprint::metrics; empty if the run was interrupted or failed
  EngineStats stats;
  double seconds = 0;
  double peak_memory_mb = 0;  // of the whole process
  Series series;              // empty unless it was asked for
  std::string failure;        // only recorders see this: the message of the error that ended the run
};

}  // namespace mw::detail
