#pragma once

#include <atomic>
#include <exception>
#include <thread>

#include "base/machine.hpp"
#include "engine/worker_pool.hpp"

namespace mw::detail {

/// A pool of real threads, whoever starts them. Each batch is a task, which spawns those that follow it. At most one
/// task for each thread is meant to exist, so that which CLP comes next is decided as late as can be.
class ThreadPool : public WorkerPool {
 public:
  /// Beyond a few for each core, further workers would only keep those that hold a CLP from running.
  explicit ThreadPool(int threads)
      : cores_(available_cores()), threads_(std::min<std::size_t>(threads, 4 * cores_ + 4)) {}

  [[nodiscard]] std::size_t concurrency() const final { return std::min(threads_, cores_); }
  double clock() final { return wall_seconds(); }
  [[nodiscard]] double task_clock() const final { return wall_seconds(); }
  void fork(std::size_t count, const std::function<void(std::size_t)>& work) final;
  bool speculate(Scheduler& scheduler, double deadline) final;
  void let_others_run(Scheduler& /*scheduler*/) final { std::this_thread::yield(); }

 protected:
  [[nodiscard]] std::size_t threads() const { return threads_; }
  /// The body of a task.
  void run_batch(Scheduler& scheduler, std::size_t position) noexcept;

  /// A Fork, for no more than `threads`.
  virtual void run_at_once(std::size_t count, const std::function<void(std::size_t)>& work) = 0;
  /// Makes a task of `run_batch`. A thread should run the one that it spawned last, and leave the others to thieves.
  virtual void spawn(Scheduler& scheduler, std::size_t position) = 0;
  /// Calls `begin`, and then runs tasks until some thread has called `recall`, which happens once.
  virtual void take_part(const std::function<void()>& begin) = 0;
  virtual void recall() = 0;
  /// Waits until the last task has returned.
  virtual void join() = 0;

 private:
  void pass_on(Scheduler& scheduler, std::size_t just_run, bool is_late) noexcept;
  void fail(Scheduler& scheduler);

  std::size_t cores_;
  std::size_t threads_;
  // All sequentially consistent. A task with one successor changes none of them, so their cache line stays shared.
  alignas(cache_line) std::atomic<std::size_t> tasks_{0};
  std::atomic<bool> awaits_recall_{false};
  std::atomic<double> deadline_{0};
  std::atomic<bool> has_failed_{false};
  std::exception_ptr failure_;  // written by whoever sets that, and read after `join`
};

}  // namespace mw::detail
