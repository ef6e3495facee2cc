#pragma once

#include "base/machine.hpp"
#include "engine/worker_loop.hpp"
#include "engine/worker_pool.hpp"

namespace mw::detail {

/// A pool of real threads, whoever starts them.
class ThreadPool : public WorkerPool {
 public:
  /// Beyond a few for each core, further workers would only keep those that hold a CLP from running.
  explicit ThreadPool(int threads)
      : cores_(available_cores()), threads_(std::min<std::size_t>(threads, 4 * cores_ + 4)) {}

  [[nodiscard]] std::size_t concurrency() const final { return std::min(threads_, cores_); }
  double clock() final { return wall_seconds(); }
  [[nodiscard]] double task_clock() const final { return wall_seconds(); }

  void fork(std::size_t count, const std::function<void(std::size_t)>& work) final {
    count > 1 && threads_ > 1 ? run_at_once(count, work) : in_turn(count, work);
  }

  void speculate(Scheduler& scheduler, double deadline) final {
    const std::size_t workers = std::min(threads_, scheduler.leaves());
    affinity_.resize(workers, scheduler.leaves());
    WorkerLoop loop(scheduler, affinity_, deadline, workers <= cores_ && !scheduler.deliberations().is_used());
    fork(workers, [&](std::size_t worker) { loop.work(worker); });
  }

 protected:
  [[nodiscard]] std::size_t threads() const { return threads_; }
  virtual void run_at_once(std::size_t count, const std::function<void(std::size_t)>& work) = 0;

 private:
  std::size_t cores_;
  std::size_t threads_;
  Affinity affinity_;
};

}  // namespace mw::detail
