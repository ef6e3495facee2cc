#pragma once

#include <deque>
#include <queue>
#include <vector>

#include "engine/worker_pool.hpp"
#include "stopwatch.hpp"

namespace perf {

// What one thread cannot measure, and so is charged by rule.
inline constexpr double line_transfer = 100e-9;  // a cache line that another core has written
inline constexpr double task_theft = 2e-6;       // until an idle worker has found a task

/// Where a pool's time went, in seconds summed over its workers. What these leave out was idle.
struct Timesheet {
  double work = 0;
  double scheduling = 0;  // with the cache lines that it shares
  double serial = 0;      // the caller's own work; each worker is charged while none runs beside it
};

/// Many workers on one thread and a virtual clock, which take tasks as those of a ThreadPool do. The real scheduler
/// says which. Each piece of work really runs, at its virtual start, and is charged the time that it took. It knows
/// nothing of memory bandwidth, and all its workers share one core's caches. It does not wait for deliberations.
class VirtualPool final : public mw::detail::WorkerPool {
 public:
  explicit VirtualPool(std::size_t workers);

  [[nodiscard]] std::size_t concurrency() const override { return workers_.size(); }
  /// The caller's. Whatever has run since the pool last worked is its own work.
  double clock() override;
  [[nodiscard]] double task_clock() const override { return mw::detail::wall_seconds(); }
  void fork(std::size_t count, const std::function<void(std::size_t)>& work) override;
  bool speculate(mw::detail::Scheduler& scheduler, double deadline) override;
  void let_others_run(mw::detail::Scheduler& scheduler) override;

  [[nodiscard]] const Timesheet& timesheet() const { return timesheet_; }

 private:
  enum class Stage { idle, begin, end };

  struct Worker {
    Stage next = Stage::idle;
    std::size_t position = 0;
    std::optional<mw::detail::Grant> grant{};
    mw::detail::ClpStatus status{};
    double began = 0;
    std::uint64_t reports_seen = 0;
  };

  using Turn = std::pair<double, Worker*>;

  Worker& caller() { return workers_[0]; }
  void take_turn(mw::detail::Scheduler& scheduler);
  double pass_on(Worker& worker, mw::detail::Scheduler& scheduler, std::size_t just_run, double now);
  void steal(double now);
  void begin_task(Worker& worker, std::size_t position, double when);
  double charge_scheduling(Worker& worker, std::size_t clps);

  Stopwatch stopwatch_;
  Timesheet timesheet_;
  std::vector<Worker> workers_;
  std::priority_queue<Turn, std::vector<Turn>, std::greater<>> turns_;
  std::deque<std::size_t> spawned_;  // and not yet stolen
  std::size_t tasks_ = 0;
  std::uint64_t reports_ = 0;
  double now_ = 0;
  double deadline_ = 0;
  bool caller_takes_part_ = false;
  double counter_free_at_ = 0;  // oneTBB counts a group's tasks in one cache line
};

}  // namespace perf
