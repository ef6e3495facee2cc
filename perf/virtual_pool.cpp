#include "virtual_pool.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace perf {

using mw::detail::Scheduler;

VirtualPool::VirtualPool(std::size_t workers) : workers_(workers) {}

double VirtualPool::clock() {
  const double seconds = stopwatch_.lap();
  timesheet_.serial += seconds * static_cast<double>(tasks_ == 0 ? workers_.size() : 1);
  return now_ += seconds;
}

/// Beside batches it gets only the workers that are idle.
void VirtualPool::fork(std::size_t count, const std::function<void(std::size_t)>& work) {
  const std::size_t workers = std::min<std::size_t>(count, std::ranges::count(workers_, Stage::idle, &Worker::next));
  if (workers == 0) return;
  const double spreading = task_theft * static_cast<double>(std::bit_width(workers - 1));
  std::vector<double> free_at(workers, clock() + spreading);
  timesheet_.scheduling += spreading * static_cast<double>(workers);
  for (std::size_t i = 0; i < count; ++i) {
    work(i);
    const double seconds = stopwatch_.lap();
    timesheet_.work += seconds;
    *std::ranges::min_element(free_at) += seconds;
  }
  now_ = std::ranges::max(free_at);
}

bool VirtualPool::speculate(Scheduler& scheduler, double deadline) {
  clock();
  while (!turns_.empty() && turns_.top().first < now_) take_turn(scheduler);
  caller_takes_part_ = true;
  deadline_ = deadline;
  ++tasks_;
  now_ = pass_on(caller(), scheduler, Scheduler::none, now_);
  while (tasks_ != 0 && (caller_takes_part_ || caller().next != Stage::idle)) {
    now_ = std::max(now_, turns_.top().first);
    take_turn(scheduler);
  }
  caller_takes_part_ = false;
  stopwatch_.lap();
  return tasks_ == 0;
}

void VirtualPool::let_others_run(Scheduler& scheduler) {
  now_ = std::max(clock(), turns_.top().first);
  take_turn(scheduler);
  stopwatch_.lap();
}

/// A batch ends in a turn of its own, so that its mail and its report leave at its virtual end.
void VirtualPool::take_turn(Scheduler& scheduler) {
  auto [now, taker] = turns_.top();
  turns_.pop();
  Worker& worker = *taker;
  stopwatch_.lap();
  if (worker.next == Stage::begin) {
    worker.grant = scheduler.begin_batch(worker.position);
    worker.began = now += charge_scheduling(worker, scheduler.size());
    if (worker.grant) worker.status = worker.grant->clp->optimistic.run(worker.grant->limits);
    const double seconds = stopwatch_.lap();
    timesheet_.work += seconds;
    worker.next = Stage::end;
    return turns_.emplace(now + seconds, &worker);
  }
  if (worker.grant) {
    worker.grant->clp->router.flush();
    scheduler.end_batch(*worker.grant, worker.status, now - worker.began);
    ++reports_;
  }
  caller_takes_part_ = caller_takes_part_ && now < deadline_;
  pass_on(worker, scheduler, worker.position, now);
}

/// Returns when it has finished.
double VirtualPool::pass_on(Worker& worker, Scheduler& scheduler, std::size_t just_run, double now) {
  const mw::detail::Offers offers = scheduler.offer(workers_.size() - std::min(tasks_ - 1, workers_.size()), just_run);
  const double began = now += charge_scheduling(worker, scheduler.size());
  now = counter_free_at_ = std::max(now, counter_free_at_) + line_transfer * static_cast<double>(offers.size() + 1);
  timesheet_.scheduling += now - began;
  tasks_ += offers.size() - 1;
  spawned_.insert(spawned_.end(), offers.begin(), offers.end());
  worker.next = Stage::idle;
  if (!offers.empty() && (&worker != &caller() || caller_takes_part_)) {
    begin_task(worker, spawned_.back(), now);
    spawned_.pop_back();
  }
  steal(now);
  return now;
}

void VirtualPool::steal(double now) {
  for (Worker& thief : std::span(workers_).subspan(caller_takes_part_ ? 0 : 1)) {
    if (spawned_.empty() || thief.next != Stage::idle) continue;
    timesheet_.scheduling += task_theft;
    begin_task(thief, spawned_.front(), now + task_theft);
    spawned_.pop_front();
  }
}

void VirtualPool::begin_task(Worker& worker, std::size_t position, double when) {
  worker.position = position;
  worker.next = Stage::begin;
  turns_.emplace(when, &worker);
}

/// What the scheduler has just taken, and a transfer for each report that is new to this worker. A report's few lines
/// are prefetched together.
double VirtualPool::charge_scheduling(Worker& worker, std::size_t clps) {
  const std::uint64_t news = std::min<std::uint64_t>(reports_ - std::exchange(worker.reports_seen, reports_), clps);
  const double seconds = stopwatch_.lap() + line_transfer * static_cast<double>(news);
  timesheet_.scheduling += seconds;
  return seconds;
}

}  // namespace perf
