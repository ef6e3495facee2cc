#include "engine/thread_pool.hpp"

namespace mw::detail {

void ThreadPool::fork(std::size_t count, const std::function<void(std::size_t)>& work) {
  const std::size_t workers = std::min(count, threads_);
  if (workers <= 1) return in_turn(count, work);
  std::atomic<std::size_t> next{workers};  // it only deals out numbers
  run_at_once(workers, [&](std::size_t first) {
    for (std::size_t i = first; i < count; i = count == workers ? count : next.fetch_add(1, std::memory_order_relaxed))
      work(i);
  });
}

bool ThreadPool::speculate(Scheduler& scheduler, double deadline) {
  deadline_ = deadline;
  take_part([&] {
    ++tasks_;  // the caller counts as one until it has spawned
    awaits_recall_ = true;
    pass_on(scheduler, Scheduler::none, false);
  });
  if (tasks_ != 0) return false;
  join();
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  return true;
}

void ThreadPool::fail(Scheduler& scheduler) {
  if (!has_failed_.exchange(true)) failure_ = std::current_exception();
  scheduler.stop();
}

void ThreadPool::run_batch(Scheduler& scheduler, std::size_t position) noexcept {
  double now = wall_seconds();
  try {
    if (const std::optional<Grant> grant = scheduler.begin_batch(position)) {
      const ClpStatus status = grant->clp->optimistic.run(grant->limits);
      grant->clp->router.flush();
      const double began = std::exchange(now, wall_seconds());
      scheduler.end_batch(*grant, status, now - began);
    }
  } catch (...) {
    fail(scheduler);
  }
  pass_on(scheduler, position, now >= deadline_);
}

/// Ends a task, and spawns its successors.
void ThreadPool::pass_on(Scheduler& scheduler, std::size_t just_run, bool is_late) noexcept {
  std::size_t own = 1;  // of `tasks_`
  try {
    const Offers offers = scheduler.offer(threads_ - std::min(tasks_ - 1, threads_), just_run);
    if (offers.size() > 1) tasks_ += (own = offers.size()) - 1;
    for (const std::size_t position : offers) {
      spawn(scheduler, position);
      --own;
    }
  } catch (...) {
    fail(scheduler);
  }
  const bool was_last = own != 0 && (tasks_ -= own) == 0;
  if ((was_last || is_late) && awaits_recall_ && awaits_recall_.exchange(false)) recall();
}

}  // namespace mw::detail
