#include "engine/worker_loop.hpp"

namespace mw::detail {
namespace {

constexpr std::chrono::milliseconds longest_sleep{2};

}  // namespace

void WorkerLoop::work(std::size_t worker) {
  try {
    run_batches(worker);
  } catch (...) {
    const std::scoped_lock lock(lock_);
    over_ = true;
    throw;
  }
}

void WorkerLoop::run_batches(std::size_t worker) {
  std::optional<Grant> grant;
  ClpStatus status;
  const std::vector<SentMail>* sent = nullptr;
  double began = 0;
  for (double now = 0;; now = wall_seconds()) {
    std::unique_lock lock(lock_);
    const bool reports = grant.has_value();
    if (reports) {
      scheduler_.report(*grant, status, *sent, now - began);
    } else if (scheduler_.deliberations().is_used()) {
      scheduler_.review();
    }
    const bool over = over_ = over_ || scheduler_.is_done() || now >= deadline_;
    const std::size_t home = affinity_.home_of(worker);
    grant = over ? std::nullopt : scheduler_.claim(home);
    if (const auto laggard = grant || over ? std::nullopt : scheduler_.laggard_for(home))
      affinity_.note_wait(home, *laggard, now);
    const bool calls_others = over || scheduler_.has_offer();
    const std::uint64_t seen = calls_others ? ++changes_ : changes_.load();
    const std::optional<Moment> deliberations_goal =
        grant || over || watching_deliberations_ ? std::nullopt : scheduler_.awaits_deliberation();
    watching_deliberations_ = watching_deliberations_ || deliberations_goal;
    lock.unlock();

    if (calls_others) wake_sleepers();
    if (over) return;
    if (!grant) {
      idle(seen, deliberations_goal);
      continue;
    }
    began = reports ? now : wall_seconds();
    status = grant->clp->optimistic.run(grant->limits);
    sent = &grant->clp->router.flush();
  }
}

void WorkerLoop::idle(std::uint64_t seen, std::optional<Moment> deliberations_goal) {
  if (deliberations_goal) {
    scheduler_.deliberations().wait_beyond(*deliberations_goal, longest_sleep);
    const std::scoped_lock lock(lock_);
    watching_deliberations_ = false;
    return;
  }
  // Waking takes longer than most batches.
  constexpr double longest_spin = 200e-6;
  for (const double until = wall_seconds() + longest_spin; spins_ && wall_seconds() < until; relax_cpu()) {
    if (changes_.load() != seen) return;
  }
  std::unique_lock lock(sleep_mutex_);
  ++sleepers_;
  sleep_.wait_for(lock, longest_sleep, [&] { return changes_.load() != seen; });
  --sleepers_;
}

void WorkerLoop::wake_sleepers() {
  if (sleepers_.load() == 0) return;
  const std::scoped_lock lock(sleep_mutex_);
  sleep_.notify_all();
}

}  // namespace mw::detail
