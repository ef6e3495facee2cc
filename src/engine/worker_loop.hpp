#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>

#include "base/spin_lock.hpp"
#include "engine/affinity.hpp"
#include "timewarp/scheduler.hpp"

namespace mw::detail {

inline double wall_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

/// One stretch of speculation on real threads. Any worker can run any CLP, so it ends even if some never arrive.
class WorkerLoop {
 public:
  /// With `spins`, an idle worker waits a moment before it sleeps.
  WorkerLoop(Scheduler& scheduler, Affinity& affinity, double deadline, bool spins)
      : scheduler_(scheduler), affinity_(affinity), deadline_(deadline), spins_(spins) {}

  void work(std::size_t worker);

 private:
  void run_batches(std::size_t worker);
  void idle(std::uint64_t seen, std::optional<Moment> deliberations_goal);
  void wake_sleepers();

  Scheduler& scheduler_;
  Affinity& affinity_;
  double deadline_;
  bool spins_;
  alignas(64) SpinLock lock_;  // guards the scheduler, the affinity and the next two
  bool over_ = false;
  bool watching_deliberations_ = false;
  // Both sequentially consistent: either a worker about to sleep sees the change, or its maker sees the sleeper.
  alignas(64) std::atomic<std::uint64_t> changes_{0};
  std::atomic<int> sleepers_{0};
  std::mutex sleep_mutex_;
  std::condition_variable sleep_;
};

}  // namespace mw::detail
