#pragma once

#include "engine/executor.hpp"
#include "event/run_state.hpp"

namespace mw::detail {

/// Frees what committed history leaves behind: replaced timers, the homes of ended objects, and empty tiles. It waits
/// until one of them has doubled, so its cost follows the work that made them.
class GarbageCollector {
 public:
  /// With `eager`, it collects at every chance, to show that nothing needed is lost.
  GarbageCollector(RunState& run_state, Executor& executor, bool eager)
      : run_state_(run_state), executor_(executor), eager_(eager), left_(census()) {}

  void collect_if_due();

 private:
  struct Census {
    std::size_t entries = 0;
    std::size_t homes = 0;
    std::size_t tiles = 0;
  };

  [[nodiscard]] Census census() const;

  RunState& run_state_;
  Executor& executor_;
  bool eager_;
  Census left_;  // by the last collection
};

}  // namespace mw::detail
