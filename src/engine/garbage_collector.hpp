#pragma once

#include "engine/executor.hpp"
#include "event/run_state.hpp"

namespace mw::detail {

/// Frees what committed history leaves behind: replaced timers, the Objects of ended ids, and empty tiles. It waits
/// until one of them has grown by a factor, so its cost follows the work that made them. The Simulation owns it, and
/// calls it between slices.
class GarbageCollector {
 public:
  GarbageCollector(RunState& run_state, Executor& executor, std::size_t growth)
      : run_state_(run_state), executor_(executor), growth_(growth), left_(census()) {}

  void collect_if_due();

 private:
  struct Census {
    std::size_t entries = 0;
    std::size_t objects = 0;
    std::size_t tiles = 0;
  };

  [[nodiscard]] Census census() const;

  RunState& run_state_;
  Executor& executor_;
  std::size_t growth_;
  Census left_;  // by the last collection
};

}  // namespace mw::detail
