#pragma once

#include <queue>
#include <vector>

#include "engine/worker_pool.hpp"
#include "stopwatch.hpp"

namespace perf {

/// Where a pool's time went, in seconds summed over its workers. What these leave out was idle.
struct Timesheet {
  double batches = 0;
  double forks = 0;
  double scheduler_held = 0;
  double scheduler_awaited = 0;
  double serial = 0;  // every worker is charged for it
  std::uint64_t batch_count = 0;
};

/// Many workers on one thread and a virtual clock, which take turns as those of a WorkerLoop do. Each piece of work
/// really runs, at its virtual start, and is charged the time that it took. The scheduler serves one worker at a time.
/// It knows nothing of traffic between caches, memory bandwidth, other locks, or the time to wake a thread; and all its
/// workers share one core's caches. It does not wait for deliberations.
class VirtualPool final : public mw::detail::WorkerPool {
 public:
  explicit VirtualPool(std::size_t workers) : concurrency_(workers) {}

  [[nodiscard]] std::size_t concurrency() const override { return concurrency_; }
  /// Whatever has run since the pool last worked counts as serial.
  double clock() override;
  void fork(std::size_t count, const std::function<void(std::size_t)>& work) override;
  void speculate(mw::detail::Scheduler& scheduler, double deadline) override;

  /// Sets the clock and the timesheet to 0.
  void restart();
  [[nodiscard]] const Timesheet& timesheet() const { return timesheet_; }

 private:
  enum class Step { visit_scheduler, run_batch, flush };

  struct Worker {
    std::size_t home = SIZE_MAX;
    bool has_arrived = false;  // its first visit ignores the deadline, so that every loop does something
    Step next = Step::visit_scheduler;
    std::optional<mw::detail::Grant> grant{};
    mw::detail::ClpStatus status{};
    const std::vector<mw::detail::SentMail>* sent = nullptr;
    double began = 0;
  };

  using Turn = std::pair<double, Worker*>;

  void visit_scheduler(Worker& worker, mw::detail::Scheduler& scheduler, double deadline);
  void work_on_batch(Worker& worker, const mw::detail::Grant& grant);

  std::size_t concurrency_;
  Stopwatch stopwatch_;
  Timesheet timesheet_;
  double now_ = 0;

  // Of the current loop.
  std::priority_queue<Turn, std::vector<Turn>, std::greater<>> turns_;
  std::vector<Worker*> idle_;
  double scheduler_free_at_ = 0;
  bool over_ = false;
};

}  // namespace perf
