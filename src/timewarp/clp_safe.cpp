// The part of Clp that runs safe events.

#include <algorithm>
#include <boost/sort/pdqsort/pdqsort.hpp>
#include <mutex>

#include "timewarp/clp_events.hpp"

namespace mw::detail {

inline void Clp::execute_safely(const QueueEntry& due, bool may_keep) {
  if (!has_work(due)) return;
  present_.move_to(due.key);
  for (;;) {
    const EventContext& event = execute(present_, *due.lp);
    const bool has_fused = keeps_fused(event, may_keep);
    const QueueEntry* next = route_posted(event, may_keep, [&](const QueueEntry& entry) { route(entry); });
    runner_.commit(totals_, messages_);
    if (has_fused) {
      present_.move_on_to(Key::first_of(event.now.next_instant()));
      totals_.enter_fused(run_fused(event));
    }
    if (next == nullptr) return;
    present_.move_to(next->key);
    messages_.assign(1, next->message);
  }
}

[[gnu::flatten]] void Clp::run_safely(Moment limit, std::size_t events) {
  limit_ = limit;
  const auto has_run_enough = [this, events, before = counts_.executed] { return counts_.executed - before >= events; };
  for (;;) {
    const QueueEntry* first = queue_.first();
    if (first == nullptr) {
      if (queue_.head() >= limit_) return;
      gather_batch();
      run_batch(false);
      if (has_run_enough()) return;
      continue;
    }
    if (first->key.moment() >= limit_) return;
    const QueueEntry due = collect_first(first);
    execute_safely(due, true);
    if (has_run_enough()) [[unlikely]]
      limit_ = std::min(limit_, due.key.moment().next());
  }
}

SameTimeBatch& Clp::gather_batch() {
  queue_.take_moment(batch_);
  return batch_;
}

/// Timers are set again in the order in which they ran, so this order lasts until the LPs have moved apart.
[[gnu::noinline]] void Clp::order_by_place() {
  constexpr std::size_t fits_in_cache = 2048;
  constexpr std::uint64_t batches_between_orderings = 48;
  BulkVector<QueueEntry>& entries = batch_.entries;
  if (entries.size() < fits_in_cache || batches_run_++ % batches_between_orderings != 0) return;
  BulkVector<std::pair<std::uint64_t, Lp*>> places;
  places.reserve(entries.size());
  for (std::span<const QueueEntry> rest = entries; !rest.empty(); rest = rest.subspan(1)) {
    prefetcher_.look_at_lps(rest);
    places.emplace_back(group_.sites.visiting_order(*rest[0].lp), rest[0].lp);
  }
  boost::sort::pdqsort_branchless(places.begin(), places.end(),
                                  [](const auto& a, const auto& b) { return a.first < b.first; });
  for (std::size_t i = 0; i < entries.size(); ++i) entries[i].lp = places[i].second;
}

/// A batch in the order of places needs no spots, and keeps no action back.
inline void Clp::run_in_batch(Lp& lp, std::span<EventMessage*> messages) {
  const EventContext& event = run_event(present_, lp, messages);
  if (event.fused) route(runner_.take_fused());
  for (const QueueEntry& entry : event.posted) route(entry);
  runner_.commit(totals_, messages);
}

[[gnu::flatten, gnu::noinline]] void Clp::run_timers(std::span<const QueueEntry> part) {
  for (; !part.empty(); part = part.subspan(1)) {
    prefetcher_.look_at_lps(part);
    Lp& lp = *part[0].lp;
    // An LP can have stale entries beside its live one, and a helper may have taken one of them. A stale timer shows
    // only in the LP, which is therefore locked.
    const auto lock = alone_ ? std::unique_lock<SpinLock>() : std::unique_lock(lp.object.lock);
    if (lp.state.timer() != part[0].key.moment()) continue;
    present_.move_to({part[0].key.time_bits, part[0].key.order, lp.id().value});
    run_in_batch(lp, {});
  }
}

[[gnu::flatten, gnu::noinline]] void Clp::run_solitary_actions(std::span<const QueueEntry> part) {
  for (; !part.empty(); part = part.subspan(1)) {
    prefetcher_.look_at_lps(part);
    EventMessage* message = part[0].message;
    if (message->is_cancelled()) [[unlikely]] {
      message->release(heap_);
      continue;
    }
    present_.move_to(part[0].key);
    if (message->is_body_write && sampler_.pass_over() && runner_.try_plain(present_, *part[0].lp, *message, totals_)) {
      ++counts_.executed;
    } else {
      run_in_batch(*part[0].lp, {&message, 1});
    }
  }
}

[[gnu::flatten, gnu::noinline]] void Clp::run_in_order(std::span<const QueueEntry> entries) {
  while (!entries.empty()) {
    const QueueEntry due = entries[0];
    messages_.clear();
    for (; !entries.empty() && entries[0].key == due.key; entries = entries.subspan(1)) {
      prefetcher_.look_ahead(entries);
      collect(entries[0]);
    }
    execute_safely(due, false);
  }
}

void Clp::run_part(const SameTimeBatch& batch, std::span<const QueueEntry> part, bool shared) {
  present_.share_index(shared);
  const auto end_sharing = [](PresentView* view) { view->share_index(false); };
  const std::unique_ptr<PresentView, decltype(end_sharing)> even_if_memory_runs_out(&present_);
  if (!batch.loose) return run_in_order(part);
  batch.has_timers_only() ? run_timers(part) : run_solitary_actions(part);
}

[[gnu::noinline]] void Clp::run_batch(bool shared) {
  BulkVector<QueueEntry>& entries = batch_.entries;
  if (batch_.has_timers_only()) order_by_place();
  if (batch_.loose) {
    share_.offer(entries);
    for (auto part = share_.take_front(); !part.empty(); part = share_.take_front()) run_part(batch_, part, shared);
    return;
  }
  std::sort(entries.begin(), entries.end(), [](const QueueEntry& a, const QueueEntry& b) { return a.key < b.key; });
  run_part(batch_, entries, shared);
}

void Clp::help(Clp& other) {
  sampler_.note_helping(true);
  for (auto part = other.share_.take_back(); !part.empty(); part = other.share_.take_back())
    run_part(other.batch_, part, other.batch_.moment.phase() != Phase::activations);
  sampler_.note_helping(false);
}

Moment Clp::first_action(Moment now) {
  while (!action_moments_.empty() && action_moments_.top() < now) action_moments_.pop();
  return action_moments_.empty() ? Moment::last() : action_moments_.top();
}

}  // namespace mw::detail
