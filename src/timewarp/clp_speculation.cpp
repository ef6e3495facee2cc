// The part of Clp that runs ahead and rolls back.

#include "timewarp/clp_events.hpp"

namespace mw::detail {

Standing Clp::standing() { return {agenda_.head(), std::min(history_.halt(), firm_halt()), history_.first_remark()}; }

[[gnu::noinline]] void Clp::report_doomed(std::uint32_t cause) {
  std::vector<Attempt*>& doomed = speculative_.doomed();
  for (const Attempt* attempt : doomed)
    route({attempt->key, &Lp::of(*attempt->lp), commons_.universe.undo_marker(cause)});
  doomed.clear();
}

[[gnu::noinline]] void Clp::roll_back(Lp& lp, const Key& key, std::uint32_t cause) {
  fallout_.clear();
  const std::size_t undone = history_.undo(lp, key, commons_.universe.undo_marker(cause), fallout_);
  for (const Entry& entry : fallout_) route(entry);
  report_doomed(cause);
  toil_.undone += undone;
  blame_[cause] += undone;
}

[[gnu::noinline]] void Clp::route_held() {
  for (const Entry& entry : held_) prefetch(&entry.lp->object.holder);
  for (const Entry& entry : held_) route(entry);
  held_.clear();
}

/// Another LP's holder is seldom in the cache, so entries that are not due soon wait, and several are looked up at
/// once.
[[gnu::noinline]] void Clp::route_soon(const Entry& entry) {
  constexpr std::size_t most_held = 16;
  const std::span<const Entry> upcoming = agenda_.upcoming();
  if (upcoming.size() < 4 * most_held || entry.key.time() <= upcoming.back().key.time()) return route(entry);
  safe_until_ = std::min(safe_until_, entry.key.moment());
  held_.push_back(entry);
  if (held_.size() == most_held) route_held();
}

inline void Clp::route_from(const Lp& sender, const Entry& entry) {
  entry.lp == &sender ? route(entry) : route_soon(entry);
}

/// Returns the action to run next, if any.
inline const Entry* Clp::execute_speculatively(const Entry& due, Moment certain) {
  Lp& lp = *due.lp;
  Event& event = history_.open(lp, due.key);
  speculative_.limit_reads(due.key.moment() >= certain);
  Desk& desk = execute(speculative_, lp);
  const auto is_doomed = [&] { return event.doomed.load(std::memory_order_relaxed); };
  const bool has_sequel = keeps_sequel(desk, desk.sequel && desk.has_private_body() && !is_doomed());
  history_.close(event, items_, desk);
  if (has_sequel) {
    speculative_.move_on_to(sequel_key(commons_.universe, lp, desk.now));
    history_.add_sequel(event, desk.sequel.sets, run_sequel(desk));
  }
  // An interrupted activation leaves its private state half changed, so no other event may follow it.
  const bool doomed = is_doomed();
  const Entry* next = route_posted(desk, !doomed, [&](const Entry& entry) { route_from(lp, entry); });
  if (doomed || !speculative_.doomed().empty()) [[unlikely]] {
    report_doomed(kind_or_first(lp));
    if (speculative_.gave_up()) given_up_ = due.key;
    if (doomed) roll_back(lp, due.key, kind_or_first(lp));
  }
  return next;
}

/// The CLP that is furthest behind keeps no history, which also helps it to catch up.
inline const Entry* Clp::execute_behind_others(const Entry& due) {
  Lp& lp = *due.lp;
  speculative_.begin_safely(due.key);
  const Desk& desk = execute(speculative_, lp);
  const bool has_sequel =
      keeps_sequel(desk, desk.sequel && desk.now.next_instant() < safe_until_ && desk.has_private_body());
  const Entry* next = route_posted(desk, true, [&](const Entry& entry) { route_from(lp, entry); });
  runner_.commit(ledger_, items_);
  if (has_sequel) {
    speculative_.begin_safely(sequel_key(commons_.universe, lp, desk.now));
    ledger_.enter_sequel(run_sequel(desk));
  }
  if (!speculative_.doomed().empty()) [[unlikely]]
    report_doomed(kind_or_first(lp));
  return next;
}

inline void Clp::execute_in_batch(Entry due, Moment certain) {
  while (const Entry* next =
             due.key.moment() < safe_until_ ? execute_behind_others(due) : execute_speculatively(due, certain)) {
    due.key = next->key;
    items_.assign(1, next->item);
  }
}

[[gnu::noinline]] void Clp::put_back(const Entry& due) {
  for (Item* item : items_) accept({due.key, due.lp, item});
}

bool Clp::drops_rollback() {
  std::atomic<std::uint64_t>& left = commons_.rollbacks_until_dropped;
  return left.load(std::memory_order_relaxed) != 0 && left.fetch_sub(1, std::memory_order_relaxed) == 1;
}

inline bool Clp::consider(const Entry& due, const Allowance& allowance) {
  Lp& lp = *due.lp;
  if (history_.has_reached(lp, due.key)) [[unlikely]] {
    if (!items_.empty()) {
      roll_back(lp, due.key, items_[0]->sender_kind);
      put_back(due);
    } else if (undo_request_ != nullptr && history_.is_wrong(lp, due.key) && !drops_rollback()) {
      roll_back(lp, due.key, undo_request_->sender_kind);
    }
    return true;
  }
  if (!has_work(due)) return true;
  const bool is_activation = due.key.phase() == Phase::activations && lp.mind.started();
  const bool needs_certainty =
      is_activation && (commons_.universe.blueprint.kinds[lp.mind.kind()].committed_only || due.key == given_up_);
  if (needs_certainty && due.key.moment() >= allowance.certain) [[unlikely]] {
    put_back(due);
    if (lp.mind.timer() == due.key.moment()) accept({due.key, &lp, nullptr});
    return false;
  }
  // Every writer reads first. That includes one who took its id for an object whose creation has since been undone.
  if (lp.mind.newborn) lp.mind.newborn = speculative_.has_reads_from(lp.object, allowance.gvt);
  execute_in_batch(due, allowance.certain);
  return true;
}

[[gnu::flatten]] Standing Clp::speculate(const Allowance& allowance) {
  history_.commit_before(allowance.gvt, ledger_);
  receive();
  limit_ = std::min(allowance.limit, history_.halt());
  safe_until_ = allowance.safe;
  const bool over_budget = history_bytes() > allowance.history_bytes;
  bool stalled = false;
  Moment crowd = Moment::last();
  const std::uint64_t executed_before = toil_.executed;
  for (std::size_t left = allowance.events; left > 0 && toil_.executed - executed_before < allowance.events && !stalled;
       --left) {
    const Entry* first = agenda_.first();
    if (first == nullptr) [[unlikely]] {
      if (agenda_.head() >= limit_) break;
      if (agenda_.crowd_size() >= allowance.crowd && agenda_.head() > allowance.last_safe) {
        crowd = agenda_.head();
        break;
      }
      agenda_.disperse_crowd();
      first = agenda_.first();
    }
    const Moment moment = first->key.moment();
    if (moment >= limit_) break;
    const bool too_far = (over_budget || history_.depth() >= allowance.lead) && moment >= allowance.horizon;
    stalled = too_far || !consider(collect_first(first), allowance);
  }
  route_held();
  Standing after = standing();
  after.crowd = crowd;
  after.last_safe = speculative_.last_safe();
  after.stalled = stalled;
  return after;
}

void Clp::commit_all() {
  history_.commit_before(Moment::last(), ledger_);
  speculative_.journal().clear();
  pause_ = Moment::last();
}

}  // namespace mw::detail
