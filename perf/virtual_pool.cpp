#include "virtual_pool.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace perf {

using mw::detail::Grant;
using mw::detail::Scheduler;

void VirtualPool::restart() {
  stopwatch_.lap();
  timesheet_ = {};
  now_ = 0;
}

double VirtualPool::clock() {
  const double seconds = stopwatch_.lap();
  timesheet_.serial += seconds * static_cast<double>(concurrency_);
  return now_ += seconds;
}

void VirtualPool::fork(std::size_t count, const std::function<void(std::size_t)>& work) {
  std::vector<double> free_at(concurrency_, clock());
  for (std::size_t i = 0; i < count; ++i) {
    work(i);
    const double seconds = stopwatch_.lap();
    timesheet_.forks += seconds;
    *std::min_element(free_at.begin(), free_at.end()) += seconds;
  }
  now_ = *std::max_element(free_at.begin(), free_at.end());
}

void VirtualPool::speculate(Scheduler& scheduler, double deadline) {
  scheduler_free_at_ = clock();
  over_ = false;
  std::vector<Worker> workers(std::min(concurrency_, scheduler.leaves()));
  for (std::size_t i = 0; i < workers.size(); ++i) {
    if (workers.size() == scheduler.leaves()) workers[i].home = i;
    turns_.emplace(now_, &workers[i]);
  }
  while (!turns_.empty()) {
    Worker& worker = *turns_.top().second;
    now_ = turns_.top().first;
    turns_.pop();
    if (worker.grant && worker.next != Step::visit_scheduler) {
      work_on_batch(worker, *worker.grant);
    } else {
      visit_scheduler(worker, scheduler, deadline);
    }
  }
  if (!over_) throw std::logic_error("every virtual worker is idle, and the scheduler is not done");
  now_ = scheduler_free_at_;
  stopwatch_.lap();
}

void VirtualPool::visit_scheduler(Worker& worker, Scheduler& scheduler, double deadline) {
  const double entered = std::max(now_, scheduler_free_at_);
  stopwatch_.lap();
  if (worker.grant) scheduler.report(*worker.grant, worker.status, *worker.sent, now_ - worker.began);
  const bool is_late = std::exchange(worker.has_arrived, true) && now_ >= deadline;
  over_ = over_ || scheduler.is_done() || is_late;
  worker.grant = over_ ? std::nullopt : scheduler.claim(worker.home);
  const bool calls_others = over_ || scheduler.has_offer();
  const double held = stopwatch_.lap();
  timesheet_.scheduler_held += held;
  timesheet_.scheduler_awaited += entered - now_;
  scheduler_free_at_ = entered + held;

  if (calls_others) {
    for (Worker* other : idle_) turns_.emplace(scheduler_free_at_, other);
    idle_.clear();
  }
  if (worker.grant) {
    worker.began = scheduler_free_at_;
    worker.next = Step::run_batch;
    turns_.emplace(scheduler_free_at_, &worker);
  } else if (!over_) {
    idle_.push_back(&worker);
  }
}

/// The flush is a step of its own, so that mail leaves at the batch's virtual end.
void VirtualPool::work_on_batch(Worker& worker, const Grant& grant) {
  stopwatch_.lap();
  if (worker.next == Step::run_batch) {
    worker.status = grant.clp->optimistic.run(grant.limits);
    worker.next = Step::flush;
    ++timesheet_.batch_count;
  } else {
    worker.sent = &grant.clp->router.flush();
    worker.next = Step::visit_scheduler;
  }
  const double seconds = stopwatch_.lap();
  timesheet_.batches += seconds;
  turns_.emplace(now_ + seconds, &worker);
}

}  // namespace perf
