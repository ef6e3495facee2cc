// The part of Clp that runs ahead and rolls back.

#include "timewarp/clp_events.hpp"

namespace mw::detail {

ClpStatus Clp::status() { return {queue_.head(), std::min(history_.halt(), firm_halt()), history_.first_release()}; }

[[gnu::noinline]] void Clp::report_invalidated(std::uint32_t cause) {
  std::vector<Execution*>& invalidated = speculative_.invalidated();
  for (const Execution* attempt : invalidated)
    route({attempt->key, &Lp::of(*attempt->lp), group_.run_state.undo_marker(cause)});
  invalidated.clear();
}

[[gnu::noinline]] void Clp::roll_back(Lp& lp, const Key& key, std::uint32_t cause) {
  to_route_.clear();
  const std::size_t undone = history_.undo(lp, key, group_.run_state.undo_marker(cause), to_route_);
  for (const QueueEntry& entry : to_route_) route(entry);
  report_invalidated(cause);
  counts_.undone += undone;
  blame_[cause] += undone;
}

[[gnu::noinline]] void Clp::route_held() {
  for (const QueueEntry& entry : held_) prefetch(&entry.lp->object.holder);
  for (const QueueEntry& entry : held_) route(entry);
  held_.clear();
}

/// Another LP's holder is seldom in the cache, so entries that are not due soon wait, and several are looked up at
/// once.
[[gnu::noinline]] void Clp::route_soon(const QueueEntry& entry) {
  constexpr std::size_t most_held = 16;
  const std::span<const QueueEntry> upcoming = queue_.upcoming();
  if (upcoming.size() < 4 * most_held || entry.key.time() <= upcoming.back().key.time()) return route(entry);
  safe_until_ = std::min(safe_until_, entry.key.moment());
  held_.push_back(entry);
  if (held_.size() == most_held) route_held();
}

inline void Clp::route_from(const Lp& sender, const QueueEntry& entry) {
  entry.lp == &sender ? route(entry) : route_soon(entry);
}

/// Returns the action to run next, if any.
inline const QueueEntry* Clp::execute_speculatively(const QueueEntry& due, Moment certain) {
  Lp& lp = *due.lp;
  ProcessedEvent& record = history_.open(lp, due.key);
  speculative_.limit_reads(due.key.moment() >= certain);
  EventContext& event = execute(speculative_, lp);
  const auto is_invalidated = [&] { return record.invalidated.load(std::memory_order_relaxed); };
  const bool has_fused = keeps_fused(event, event.fused && event.has_private_body() && !is_invalidated());
  history_.close(record, messages_, event);
  if (has_fused) {
    speculative_.move_on_to(fused_key(group_.run_state, lp, event.now));
    history_.add_fused(record, event.fused.sets, run_fused(event));
  }
  // An interrupted activation leaves its private state half changed, so no other event may follow it.
  const bool invalidated = is_invalidated();
  const QueueEntry* next = route_posted(event, !invalidated, [&](const QueueEntry& entry) { route_from(lp, entry); });
  if (invalidated || !speculative_.invalidated().empty()) [[unlikely]] {
    report_invalidated(kind_or_first(lp));
    if (speculative_.gave_up()) given_up_ = due.key;
    if (invalidated) roll_back(lp, due.key, kind_or_first(lp));
  }
  return next;
}

/// The CLP that is furthest behind keeps no history, which also helps it to catch up.
inline const QueueEntry* Clp::execute_behind_others(const QueueEntry& due) {
  Lp& lp = *due.lp;
  speculative_.begin_safely(due.key);
  const EventContext& event = execute(speculative_, lp);
  const bool has_fused =
      keeps_fused(event, event.fused && event.now.next_instant() < safe_until_ && event.has_private_body());
  const QueueEntry* next = route_posted(event, true, [&](const QueueEntry& entry) { route_from(lp, entry); });
  runner_.commit(totals_, messages_);
  if (has_fused) {
    speculative_.begin_safely(fused_key(group_.run_state, lp, event.now));
    totals_.enter_fused(run_fused(event));
  }
  if (!speculative_.invalidated().empty()) [[unlikely]]
    report_invalidated(kind_or_first(lp));
  return next;
}

inline void Clp::execute_in_batch(QueueEntry due, Moment certain) {
  while (const QueueEntry* next =
             due.key.moment() < safe_until_ ? execute_behind_others(due) : execute_speculatively(due, certain)) {
    due.key = next->key;
    messages_.assign(1, next->message);
  }
}

[[gnu::noinline]] void Clp::put_back(const QueueEntry& due) {
  for (EventMessage* message : messages_) accept({due.key, due.lp, message});
}

bool Clp::drops_rollback() {
  std::atomic<std::uint64_t>& left = group_.rollbacks_until_dropped;
  return left.load(std::memory_order_relaxed) != 0 && left.fetch_sub(1, std::memory_order_relaxed) == 1;
}

inline bool Clp::consider(const QueueEntry& due, const BatchLimits& limits) {
  Lp& lp = *due.lp;
  if (history_.has_reached(lp, due.key)) [[unlikely]] {
    if (!messages_.empty()) {
      roll_back(lp, due.key, messages_[0]->sender_kind);
      put_back(due);
    } else if (undo_request_ != nullptr && history_.is_wrong(lp, due.key) && !drops_rollback()) {
      roll_back(lp, due.key, undo_request_->sender_kind);
    }
    return true;
  }
  if (!has_work(due)) return true;
  const bool is_activation = due.key.phase() == Phase::activations && lp.state.started();
  const bool needs_certainty =
      is_activation && (group_.run_state.model.kinds[lp.state.kind()].committed_only || due.key == given_up_);
  if (needs_certainty && due.key.moment() >= limits.certain) [[unlikely]] {
    put_back(due);
    if (lp.state.timer() == due.key.moment()) accept({due.key, &lp, nullptr});
    return false;
  }
  // Every writer reads first. That includes one who took its id for an object whose creation has since been undone.
  if (lp.state.newborn) lp.state.newborn = speculative_.has_reads_from(lp.object, limits.gvt);
  execute_in_batch(due, limits.certain);
  return true;
}

[[gnu::flatten]] ClpStatus Clp::speculate(const BatchLimits& limits) {
  history_.commit_before(limits.gvt, totals_);
  receive();
  limit_ = std::min(limits.limit, history_.halt());
  safe_until_ = limits.safe;
  const bool over_budget = history_bytes() > limits.history_bytes;
  bool stalled = false;
  Moment batch = Moment::last();
  const std::uint64_t executed_before = counts_.executed;
  for (std::size_t left = limits.events; left > 0 && counts_.executed - executed_before < limits.events && !stalled;
       --left) {
    const QueueEntry* first = queue_.first();
    if (first == nullptr) [[unlikely]] {
      if (queue_.head() >= limit_) break;
      if (queue_.batch_size() >= limits.batch && queue_.head() > limits.last_safe) {
        batch = queue_.head();
        break;
      }
      queue_.disperse_batch();
      first = queue_.first();
    }
    const Moment moment = first->key.moment();
    if (moment >= limit_) break;
    const bool too_far = (over_budget || history_.depth() >= limits.lead) && moment >= limits.horizon;
    stalled = too_far || !consider(collect_first(first), limits);
  }
  route_held();
  ClpStatus after = status();
  after.batch = batch;
  after.last_safe = speculative_.last_safe();
  after.stalled = stalled;
  return after;
}

void Clp::commit_all() {
  history_.commit_before(Moment::last(), totals_);
  speculative_.journal().clear();
  pause_ = Moment::last();
}

}  // namespace mw::detail
