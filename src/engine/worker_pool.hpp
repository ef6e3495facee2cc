#pragma once

#include <chrono>
#include <functional>
#include <memory>

#include "timewarp/scheduler.hpp"

namespace mw::detail {

/// The workers that call the CLPs.
class WorkerPool {
 public:
  WorkerPool() = default;
  WorkerPool(const WorkerPool&) = delete;
  WorkerPool& operator=(const WorkerPool&) = delete;
  virtual ~WorkerPool() = default;

  /// How many workers can really run at once.
  [[nodiscard]] virtual std::size_t strength() const = 0;
  /// In seconds.
  virtual double clock() = 0;
  /// For use inside a task. It stands still if the pool's time is not real.
  [[nodiscard]] virtual double task_clock() const { return 0; }
  /// A Fork. It passes on one exception.
  virtual void fork(std::size_t count, const std::function<void(std::size_t)>& work) = 0;
  /// Runs the batches that the scheduler grants, until it is done or the clock has passed `deadline`.
  virtual void speculate(Scheduler& scheduler, double deadline) = 0;
};

/// Tasks on a oneTBB pool.
std::shared_ptr<WorkerPool> make_tbb_pool(int threads, std::shared_ptr<MemoryMeter> meter);

/// std::thread, which ThreadSanitizer understands.
std::shared_ptr<WorkerPool> make_thread_pool(int threads);

}  // namespace mw::detail
