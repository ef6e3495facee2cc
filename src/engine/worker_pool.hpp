#pragma once

#include "balancing/load_balancer.hpp"
#include "timewarp/scheduler.hpp"

namespace mw::detail {

/// The workers that run the CLPs. The parallel executor owns it, and its thread is one of them; when a call returns,
/// all CLPs are at rest.
class WorkerPool : public Workers {
 public:
  /// For use inside a task. It stands still if the pool's time is not real.
  [[nodiscard]] virtual double task_clock() const { return 0; }
  /// A Fork. It passes on one exception.
  virtual void fork(std::size_t count, const std::function<void(std::size_t)>& work) = 0;
  /// Runs the batches that the scheduler grants, until it is done or the clock has passed `deadline`.
  virtual void speculate(Scheduler& scheduler, double deadline) = 0;
};

/// Tasks in a oneTBB arena.
std::shared_ptr<WorkerPool> make_tbb_pool(int threads, std::shared_ptr<MemoryMeter> meter);

}  // namespace mw::detail
