// The part of Clp that runs safe events.

#include <algorithm>
#include <boost/sort/pdqsort/pdqsort.hpp>
#include <mutex>

#include "timewarp/clp_events.hpp"

namespace mw::detail {

inline void Clp::execute_safely(const Entry& due, bool may_keep) {
  if (!has_work(due)) return;
  present_.move_to(due.key);
  for (;;) {
    const Desk& desk = execute(present_, *due.lp);
    const bool has_sequel = keeps_sequel(desk, may_keep);
    const Entry* next = route_posted(desk, may_keep, [&](const Entry& entry) { route(entry); });
    runner_.commit(ledger_, items_);
    if (has_sequel) {
      present_.move_on_to(Key::first_of(desk.now.next_instant()));
      ledger_.enter_sequel(run_sequel(desk));
    }
    if (next == nullptr) return;
    present_.move_to(next->key);
    items_.assign(1, next->item);
  }
}

[[gnu::flatten]] void Clp::run_safely(Moment limit, std::size_t events) {
  limit_ = limit;
  const auto has_run_enough = [this, events, before = toil_.executed] { return toil_.executed - before >= events; };
  for (;;) {
    const Entry* first = agenda_.first();
    if (first == nullptr) {
      if (agenda_.head() >= limit_) return;
      gather_crowd();
      run_crowd(false);
      if (has_run_enough()) return;
      continue;
    }
    if (first->key.moment() >= limit_) return;
    const Entry due = collect_first(first);
    execute_safely(due, true);
    if (has_run_enough()) [[unlikely]]
      limit_ = std::min(limit_, due.key.moment().next());
  }
}

Crowd& Clp::gather_crowd() {
  agenda_.take_moment(crowd_);
  return crowd_;
}

/// Timers are set again in the order in which they ran, so this order lasts until the LPs have moved apart.
[[gnu::noinline]] void Clp::order_by_place() {
  constexpr std::size_t fits_in_cache = 2048;
  constexpr std::uint64_t crowds_between_orderings = 48;
  BulkVector<Entry>& entries = crowd_.entries;
  if (entries.size() < fits_in_cache || crowds_run_++ % crowds_between_orderings != 0) return;
  BulkVector<std::pair<std::uint64_t, Lp*>> places;
  places.reserve(entries.size());
  for (std::span<const Entry> rest = entries; !rest.empty(); rest = rest.subspan(1)) {
    scout_.look_at_lps(rest);
    places.emplace_back(commons_.sites.visiting_order(*rest[0].lp), rest[0].lp);
  }
  boost::sort::pdqsort_branchless(places.begin(), places.end(),
                                  [](const auto& a, const auto& b) { return a.first < b.first; });
  for (std::size_t i = 0; i < entries.size(); ++i) entries[i].lp = places[i].second;
}

/// A crowd in the order of places needs no spots, and keeps no action back.
inline void Clp::run_in_crowd(Lp& lp, std::span<Item*> items) {
  const Desk& desk = run_event(present_, lp, items);
  if (desk.sequel) route(runner_.take_sequel());
  for (const Entry& entry : desk.posted) route(entry);
  runner_.commit(ledger_, items);
}

[[gnu::flatten, gnu::noinline]] void Clp::run_timers(std::span<const Entry> part) {
  for (; !part.empty(); part = part.subspan(1)) {
    scout_.look_at_lps(part);
    Lp& lp = *part[0].lp;
    // An LP can have stale entries beside its live one, and a helper may have taken one of them. A stale timer shows
    // only in the LP, which is therefore locked.
    const auto lock = alone_ ? std::unique_lock<SpinLock>() : std::unique_lock(lp.object.lock);
    if (lp.mind.timer() != part[0].key.moment()) continue;
    present_.move_to({part[0].key.time_bits, part[0].key.order, lp.id().value});
    run_in_crowd(lp, {});
  }
}

[[gnu::flatten, gnu::noinline]] void Clp::run_solitary_actions(std::span<const Entry> part) {
  for (; !part.empty(); part = part.subspan(1)) {
    scout_.look_at_lps(part);
    Item* item = part[0].item;
    if (item->is_cancelled()) [[unlikely]] {
      item->release(heap_);
      continue;
    }
    present_.move_to(part[0].key);
    if (item->plain && sampler_.pass_over() && runner_.try_plain(present_, *part[0].lp, *item, ledger_)) {
      ++toil_.executed;
    } else {
      run_in_crowd(*part[0].lp, {&item, 1});
    }
  }
}

[[gnu::flatten, gnu::noinline]] void Clp::run_in_order(std::span<const Entry> entries) {
  while (!entries.empty()) {
    const Entry due = entries[0];
    items_.clear();
    for (; !entries.empty() && entries[0].key == due.key; entries = entries.subspan(1)) {
      scout_.look_ahead(entries);
      collect(entries[0]);
    }
    execute_safely(due, false);
  }
}

void Clp::run_part(const Crowd& crowd, std::span<const Entry> part, bool shared) {
  present_.share_index(shared);
  const auto end_sharing = [](PresentView* view) { view->share_index(false); };
  const std::unique_ptr<PresentView, decltype(end_sharing)> even_if_memory_runs_out(&present_);
  if (!crowd.loose) return run_in_order(part);
  crowd.has_timers_only() ? run_timers(part) : run_solitary_actions(part);
}

[[gnu::noinline]] void Clp::run_crowd(bool shared) {
  BulkVector<Entry>& entries = crowd_.entries;
  if (crowd_.has_timers_only()) order_by_place();
  if (crowd_.loose) {
    share_.offer(entries);
    for (auto part = share_.take_front(); !part.empty(); part = share_.take_front()) run_part(crowd_, part, shared);
    return;
  }
  std::sort(entries.begin(), entries.end(), [](const Entry& a, const Entry& b) { return a.key < b.key; });
  run_part(crowd_, entries, shared);
}

void Clp::help(Clp& other) {
  sampler_.note_helping(true);
  for (auto part = other.share_.take_back(); !part.empty(); part = other.share_.take_back())
    run_part(other.crowd_, part, other.crowd_.moment.phase() != Phase::activations);
  sampler_.note_helping(false);
}

Moment Clp::first_action(Moment now) {
  while (!action_moments_.empty() && action_moments_.top() < now) action_moments_.pop();
  return action_moments_.empty() ? Moment::last() : action_moments_.top();
}

}  // namespace mw::detail
