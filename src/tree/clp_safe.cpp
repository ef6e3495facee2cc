// The part of Clp that runs safe events.

#include <algorithm>
#include <boost/sort/pdqsort/pdqsort.hpp>

#include "tree/clp_events.hpp"

namespace mw::detail {

inline void Clp::execute_safely(const Entry& due, bool may_keep) {
  if (!has_work(due)) return;
  present_.move_to(due.key);
  for (;;) {
    const Desk& desk = execute(present_, *due.lp);
    if (desk.receipt.remarks) [[unlikely]]
      limit_ = std::min(limit_, desk.receipt.remarks->halt(desk.now));
    const Entry* next = route_posted(desk, may_keep, [&](const Entry& entry) { route(entry); });
    runner_.commit(ledger_, items_);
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
    scout_.look_ahead(rest, Scout::Sight::nothing);
    places.emplace_back(commons_.sites.visiting_order(*rest[0].lp), rest[0].lp);
  }
  boost::sort::pdqsort_branchless(places.begin(), places.end(),
                                  [](const auto& a, const auto& b) { return a.first < b.first; });
  for (std::size_t i = 0; i < entries.size(); ++i) entries[i].lp = places[i].second;
}

[[gnu::flatten, gnu::noinline]] void Clp::run_crowd(bool shared) {
  BulkVector<Entry>& entries = crowd_.entries;
  const bool timers = crowd_.loose && crowd_.moment.phase() == Phase::activations;
  if (timers) order_by_place();
  if (!crowd_.loose)
    std::sort(entries.begin(), entries.end(), [](const Entry& a, const Entry& b) { return a.key < b.key; });
  present_.share_index(shared);
  const auto end_sharing = [](PresentView* view) { view->share_index(false); };
  const std::unique_ptr<PresentView, decltype(end_sharing)> even_if_memory_runs_out(&present_);
  notes_spots_ = !crowd_.loose;
  for (std::span<const Entry> rest = entries; !rest.empty();) {
    Entry due = rest[0];
    if (timers) due.key.tie = due.lp->id().value;
    items_.clear();
    do {
      scout_.look_ahead(rest, crowd_.loose ? Scout::Sight::next_tile : Scout::Sight::surroundings);
      collect(rest[0]);
      rest = rest.subspan(1);
    } while (!crowd_.loose && !rest.empty() && rest[0].key == due.key);
    execute_safely(due, false);
  }
  notes_spots_ = true;
  entries.clear();
}

Moment Clp::first_action(Moment now) {
  while (!action_moments_.empty() && action_moments_.top() < now) action_moments_.pop();
  return action_moments_.empty() ? Moment::last() : action_moments_.top();
}

}  // namespace mw::detail
