#include "engine/worker_loop.hpp"

namespace mw::detail {
namespace {

constexpr std::chrono::milliseconds longest_sleep{2};

}  // namespace

void Shift::work(std::size_t worker) {
  try {
    run_batches(worker);
  } catch (...) {
    const std::scoped_lock lock(lock_);
    over_ = true;
    throw;
  }
}

void Shift::run_batches(std::size_t worker) {
  std::optional<Grant> grant;
  Standing standing;
  const std::vector<Notice>* notices = nullptr;
  double began = 0;
  for (double now = 0;; now = wall_seconds()) {
    std::unique_lock lock(lock_);
    const bool reports = grant.has_value();
    if (reports) {
      board_.report(*grant, standing, *notices, now - began);
    } else if (board_.thinker().is_used()) {
      board_.review();
    }
    const bool over = over_ = over_ || board_.is_done() || now >= deadline_;
    const std::size_t home = rota_.home_of(worker);
    grant = over ? std::nullopt : board_.claim(home);
    if (const auto laggard = grant || over ? std::nullopt : board_.laggard_for(home))
      rota_.note_wait(home, *laggard, now);
    const bool calls_others = over || board_.has_offer();
    const std::uint64_t seen = calls_others ? ++news_ : news_.load();
    const std::optional<Moment> thinker_goal =
        grant || over || watching_thinker_ ? std::nullopt : board_.awaits_thinker();
    watching_thinker_ = watching_thinker_ || thinker_goal;
    lock.unlock();

    if (calls_others) wake_sleepers();
    if (over) return;
    if (!grant) {
      idle(seen, thinker_goal);
      continue;
    }
    began = reports ? now : wall_seconds();
    standing = grant->clp->speculate(grant->allowance);
    notices = &grant->clp->flush();
  }
}

void Shift::idle(std::uint64_t seen, std::optional<Moment> thinker_goal) {
  if (thinker_goal) {
    board_.thinker().wait_beyond(*thinker_goal, longest_sleep);
    const std::scoped_lock lock(lock_);
    watching_thinker_ = false;
    return;
  }
  // Waking takes longer than most batches.
  constexpr double longest_spin = 200e-6;
  for (const double until = wall_seconds() + longest_spin; spins_ && wall_seconds() < until; relax_cpu()) {
    if (news_.load() != seen) return;
  }
  std::unique_lock lock(sleep_mutex_);
  ++sleepers_;
  sleep_.wait_for(lock, longest_sleep, [&] { return news_.load() != seen; });
  --sleepers_;
}

void Shift::wake_sleepers() {
  if (sleepers_.load() == 0) return;
  const std::scoped_lock lock(sleep_mutex_);
  sleep_.notify_all();
}

}  // namespace mw::detail
