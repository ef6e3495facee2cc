#include "timewarp/safe_loop.hpp"

#include <boost/sort/pdqsort/pdqsort.hpp>

#include "timewarp/clp.hpp"
#include "timewarp/reservations.hpp"

namespace mw::detail {

SafeLoop::SafeLoop(Clp& clp)
    : clp_(clp), view_(clp.run_state.store, clp.heap, clp.index), policy_(view_, clp.totals), batch_(clp.heap) {}

[[gnu::flatten]] void SafeLoop::run(Moment limit, std::size_t events) {
  Clp& clp = clp_;
  clp.router.limit = limit;
  for (const std::uint64_t enough = clp.runner.executed() + std::min<std::uint64_t>(events, INT64_MAX);;) {
    const QueueEntry* first = clp.router.queue.first();
    const Moment moment = first != nullptr ? first->key.moment() : clp.router.queue.head();
    if (moment >= clp.router.limit) return;
    if (first == nullptr) [[unlikely]] {
      gather_batch();
      run_batch();
    } else if (clp.take_event(first); clp.has_work()) {
      clp.run_event(policy_, clp);
      clp.prefetch_after_event();
    }
    if (clp.runner.executed() >= enough) [[unlikely]]
      clp.router.limit = std::min(clp.router.limit, moment.next());
  }
}

SameTimeBatch& SafeLoop::gather_batch() {
  clp_.router.queue.take_moment(batch_);
  has_marks_ = false;
  return batch_;
}

[[gnu::noinline]] void SafeLoop::run_batch() {
  if (batch_.moment.phase() == Phase::activations) {
    // An LP with a message also takes its timer then, which leaves that entry stale.
    run_others();
    return run_plain(false);
  }
  if (!batch_.others.empty()) prepare_contest(is_worth_marking(batch_.plain.size(), batch_.others.size()));
  run_plain(false);
  batch_.others.insert(batch_.others.end(), put_off_.begin(), put_off_.end());
  put_off_.clear();
  run_others();
}

void SafeLoop::run_others() {
  if (batch_.others.empty()) return;
  sort_moment(batch_.others);
  run_in_order(batch_.others, false);
}

void SafeLoop::prepare_contest(bool marks) {
  has_marks_ = marks;
  if (marks) return mark_objects_used(batch_.others, view_);
  batch_.others.insert(batch_.others.end(), batch_.plain.begin(), batch_.plain.end());
  batch_.plain.clear();
}

void SafeLoop::run_plain(bool shares_index) {
  if (batch_.moment.phase() == Phase::activations) order_by_place();
  shared_.offer(batch_.plain);
  for (auto part = shared_.take_front(); !part.empty(); part = shared_.take_front())
    run_part(*this, part, shares_index);
}

void SafeLoop::help(SafeLoop& other) {
  clp_.sampler.note_helping(true);
  for (auto part = other.shared_.take_back(); !part.empty(); part = other.shared_.take_back())
    run_part(other, part, other.batch_.moment.phase() != Phase::activations);
  clp_.sampler.note_helping(false);
}

/// Timers are set again in the order in which they ran, so this order lasts until the LPs have moved apart.
[[gnu::noinline]] void SafeLoop::order_by_place() {
  constexpr std::size_t fits_in_cache = 2048;
  constexpr std::uint64_t batches_between_orderings = 48;
  HeapVector<QueueEntry>& entries = batch_.plain;
  if (entries.size() < fits_in_cache || batches_run_++ % batches_between_orderings != 0) return;
  BulkVector<std::tuple<std::uint64_t, Lp*, std::uint64_t>> places;
  places.reserve(entries.size());
  for (std::span<const QueueEntry> rest = entries; !rest.empty(); rest = rest.subspan(1)) {
    clp_.prefetcher.look_at_lps(rest);
    places.emplace_back(clp_.sites.visiting_order(*rest[0].lp), rest[0].lp, rest[0].key.tie);
  }
  boost::sort::pdqsort_branchless(places.begin(), places.end(),
                                  [](const auto& a, const auto& b) { return get<0>(a) < get<0>(b); });
  for (std::size_t i = 0; i < entries.size(); ++i) std::tie(std::ignore, entries[i].lp, entries[i].key.tie) = places[i];
}

/// Plain entries run in the order of places, so the surroundings of their LPs are in the cache anyway.
[[gnu::flatten, gnu::noinline]] void SafeLoop::run_part(const SafeLoop& holder, std::span<const QueueEntry> part,
                                                        bool shares_index) {
  const PresentView::Sharing sharing(view_, shares_index);
  Clp& clp = clp_;
  clp.following = holder.batch_.moment;
  // An LP can have stale entries beside its live timer, and a helper may have taken one of them. That shows only in the
  // LP, which is therefore locked.
  const bool locks = clp.following.phase() == Phase::activations && !clp.router.is_alone();
  const bool has_marks = holder.has_marks_;
  clp.runner.event().acts_soon = false;
  const std::uint32_t mark = mark_of(clp.following);
  for (; !part.empty(); part = part.subspan(1)) {
    clp.prefetcher.look_at_lps(part);
    Object& body = part[0].lp->object;
    if (has_marks && body.reservation.mark == mark) [[unlikely]] {
      put_off_.push_back(part[0]);
      continue;
    }
    clp.begin_taking(part[0]);
    clp.take(part[0]);
    const auto lock = locks ? std::unique_lock(body.lock) : std::unique_lock<SpinLock>();
    if (clp.has_work()) clp.run_event(policy_, clp);
  }
  clp.runner.event().acts_soon = true;
}

[[gnu::flatten, gnu::noinline]] void SafeLoop::run_in_order(std::span<const QueueEntry> entries, bool shares_index) {
  const PresentView::Sharing sharing(view_, shares_index);
  Clp& clp = clp_;
  clp.following = batch_.moment;
  const bool has_targets = clp.following.phase() == Phase::actions && !shares_index;  // reserving has fetched them
  while (!entries.empty()) {
    clp.begin_taking(entries[0]);
    do {
      clp.prefetcher.look_ahead(entries);
      if (has_targets) clp.prefetcher.look_at_targets(entries);
      clp.take(entries[0]);
      entries = entries.subspan(1);
    } while (!entries.empty() && entries[0].key == clp.due.key);
    if (!clp.has_work()) continue;
    clp.run_event(policy_, clp);
    clp.prefetch_after_event();
  }
}

}  // namespace mw::detail
