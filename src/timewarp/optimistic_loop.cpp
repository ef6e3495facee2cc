#include "timewarp/optimistic_loop.hpp"

#include "timewarp/clp.hpp"

namespace mw::detail {

OptimisticLoop::OptimisticLoop(Clp& clp)
    : clp_(clp),
      view_(clp.run_state.store, clp.heap, clp.index),
      safe_policy_(view_, clp.totals),
      history_(clp.run_state, view_),
      blame_(clp.run_state.model.kinds.size()) {}

[[gnu::flatten]] ClpStatus OptimisticLoop::run(const BatchLimits& limits) {
  Clp& clp = clp_;
  EventQueue& queue = clp.router.queue;
  history_.commit_before(limits.gvt, clp.totals);
  clp.sampler.follow_request();
  clp.router.limit = std::min(limits.limit, history_.halt());
  clp.router.safe_until = limits.safe_before;
  clp.router.receive();
  const bool over_budget = history_bytes() > limits.history_bytes;
  bool stalled = false;
  Moment same_time = Moment::last();
  const std::uint64_t before = clp.runner.executed();
  for (std::size_t left = limits.events; left > 0 && clp.runner.executed() - before < limits.events && !stalled;
       --left) {
    const QueueEntry* first = queue.first();
    if (first == nullptr) [[unlikely]] {
      if (queue.head() >= clp.router.limit) break;
      if (queue.batch_size() >= limits.same_time_size && queue.head() > limits.last_safe) {
        same_time = queue.head();
        break;
      }
      queue.disperse_batch();
      first = queue.first();
    }
    const Moment moment = first->key.moment();
    if (moment >= clp.router.limit) break;
    stalled = (over_budget || history_.depth() >= limits.lead) && moment >= limits.unthrottled_before;
    if (stalled) break;
    clp.take_event(first);
    stalled = !run_or_roll_back(limits);
  }
  route_held();
  ClpStatus after = status();
  after.same_time = same_time;
  if (stalled) after.stalled_at = limits.certain_before;
  return after;
}

/// Runs the event that is due, or rolls its LP back. Returns false if it must wait for GVT.
inline bool OptimisticLoop::run_or_roll_back(const BatchLimits& limits) {
  Clp& clp = clp_;
  Lp& lp = *clp.due.lp;
  const Key& key = clp.due.key;
  MW_ASSERT(lp.object.holder == clp.index);
  if (history_.has_reached(lp, key)) [[unlikely]] {
    if (!clp.messages.empty()) {  // a straggler
      MW_ASSERT(key.moment() >= limits.gvt);
      roll_back(lp, key, clp.messages[0]->sender_kind);
      put_back();
    } else if (clp.rollback_request != nullptr && history_.needs_rollback(lp, key)) {
      roll_back(lp, key, clp.rollback_request->sender_kind);
    }
    return true;
  }
  if (!clp.has_work()) return true;
  MW_ASSERT(key.moment() >= limits.gvt);

  const bool is_certain = key.moment() < limits.certain_before;
  if (!is_certain && key.phase() == Phase::activations && lp.state.started() &&
      (clp.run_state.model.kinds[lp.state.kind()].committed_only || key == given_up_)) [[unlikely]] {
    put_back();
    if (lp.state.timer() == key.moment()) clp.router.route({key, &lp, nullptr});
    return false;
  }
  PrivateBodies::update_newborn(lp, view_, limits.gvt);

  // The CLP that is furthest behind keeps no history, which also helps it to catch up.
  const bool is_safe = key.moment() < clp.router.safe_until;
  view_.limit_reads(!is_certain);
  is_safe ? clp.run_event(safe_policy_, *this) : clp.run_event(history_, *this);
  clp.prefetch_after_event();
  if (!view_.invalidated().empty()) [[unlikely]]
    request_rollbacks(kind_or_first(lp));
  // An interrupted activation leaves its private state half changed, so no other event may follow it.
  if (!is_safe && history_.is_newest_invalidated()) [[unlikely]] {
    if (view_.gave_up()) given_up_ = key;
    roll_back(lp, key, kind_or_first(lp));
  }
  return true;
}

[[gnu::noinline]] void OptimisticLoop::roll_back(Lp& lp, const Key& key, std::uint32_t cause) {
  to_route_.clear();
  const std::size_t undone = history_.undo(lp, key, clp_.run_state.rollback_request(cause), to_route_);
  for (const QueueEntry& entry : to_route_) clp_.router.route(entry);
  request_rollbacks(cause);
  undone_ += undone;
  blame_[cause] += undone;
}

/// Of the events whose reads its writes, or their retraction, have invalidated.
[[gnu::noinline]] void OptimisticLoop::request_rollbacks(std::uint32_t cause) {
  for (const Execution* execution : view_.invalidated())
    clp_.router.route({execution->key, &Lp::of(*execution->lp), clp_.run_state.rollback_request(cause)});
  view_.invalidated().clear();
}

[[gnu::noinline]] void OptimisticLoop::put_back() {
  for (EventMessage* message : clp_.messages) clp_.router.route({clp_.due.key, clp_.due.lp, message});
}

inline void OptimisticLoop::note(const EventContext& event) {
  clp_.note(event);
  if (event.pause < clp_.router.limit) [[unlikely]]
    clp_.router.limit = event.pause;
}

/// An action that is fused to a safe event must be safe too.
inline bool OptimisticLoop::comes_next(Moment moment) const {
  const Moment safe_until = clp_.router.safe_until;
  return clp_.comes_next(moment) && (moment < safe_until || clp_.due.key.moment() >= safe_until);
}

inline void OptimisticLoop::route(const QueueEntry& entry) {
  entry.lp == clp_.due.lp ? clp_.router.route(entry) : route_soon(entry);
}

/// Another LP's holder is seldom in the cache, so entries that are not due soon wait, and several are looked up at
/// once.
[[gnu::noinline]] void OptimisticLoop::route_soon(const QueueEntry& entry) {
  constexpr std::size_t most_held = 16;
  Router& router = clp_.router;
  const std::span<const QueueEntry> upcoming = router.queue.upcoming();
  if (upcoming.size() < 4 * most_held || entry.key.time() <= upcoming.back().key.time()) return router.route(entry);
  router.safe_until = std::min(router.safe_until, entry.key.moment());
  held_.push_back(entry);
  if (held_.size() == most_held) route_held();
}

[[gnu::noinline]] void OptimisticLoop::route_held() {
  for (const QueueEntry& entry : held_) prefetch(&entry.lp->object.holder);
  for (const QueueEntry& entry : held_) clp_.router.route(entry);
  held_.clear();
}

ClpStatus OptimisticLoop::status() {
  return {.lvt = clp_.router.queue.head(),
          .halt = std::min(history_.halt(), firm_halt()),
          .commit_after = history_.commit_after(),
          .last_safe = view_.last_safe()};
}

Moment OptimisticLoop::firm_halt() const { return std::min(clp_.totals.halt, clp_.runner.event().pause); }

void OptimisticLoop::commit_all() {
  history_.commit_before(Moment::last(), clp_.totals);
  view_.journal().clear();
  clp_.runner.event().pause = Moment::last();
}

}  // namespace mw::detail
