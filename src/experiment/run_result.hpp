#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "engine/simulation.hpp"

namespace mw::detail {

struct RunResult {
  Ending ending = Ending::reached;
  Time end_time = 0;
  std::uint64_t digest = 0;
  std::vector<double> metrics;  // in the order of CompiledModel::metrics; empty if the run was interrupted or failed
  EngineStats stats;
  double seconds = 0;
  double peak_memory_mb = 0;  // of the whole process
  std::string failure;        // only recorders see this: the message of the error that ended the run
};

}  // namespace mw::detail
