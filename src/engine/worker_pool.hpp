#pragma once

#include <chrono>

#include "balancing/load_balancer.hpp"
#include "timewarp/scheduler.hpp"

namespace mw::detail {

inline double wall_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

/// The workers that run the CLPs. The parallel executor owns it, and only its thread calls it. That thread is one of
/// the workers for as long as a call lasts.
class WorkerPool : public Workers {
 public:
  /// For use inside a task. It stands still if the pool's time is not real.
  [[nodiscard]] virtual double task_clock() const { return 0; }
  /// A Fork. It passes on one exception.
  virtual void fork(std::size_t count, const std::function<void(std::size_t)>& work) = 0;
  /// Runs the batches that the scheduler offers. Returns true once none is left and all CLPs are at rest, and then
  /// passes on one exception. Returns false if the clock passes `deadline` first, and then the other workers go on.
  virtual bool speculate(Scheduler& scheduler, double deadline) = 0;
  /// For a caller that waits for a batch to end.
  virtual void let_others_run(Scheduler& scheduler) = 0;
};

/// Tasks of oneTBB: in the arena that the caller is in, if its own program has put it in one, and otherwise in a new
/// one.
std::shared_ptr<WorkerPool> make_tbb_pool(int threads, std::shared_ptr<MemoryMeter> meter);

}  // namespace mw::detail
