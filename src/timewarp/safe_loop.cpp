#include "timewarp/safe_loop.hpp"

#include <boost/sort/pdqsort/pdqsort.hpp>

#include "timewarp/clp.hpp"

namespace mw::detail {

SafeLoop::SafeLoop(Clp& clp) : clp_(clp), view_(clp.run_state.store, clp.heap, clp.index), policy_(view_, clp.totals) {}

[[gnu::flatten]] void SafeLoop::run(Moment limit, std::size_t events) {
  Clp& clp = clp_;
  clp.router.limit = limit;
  for (const std::uint64_t before = clp.runner.executed();;) {
    const QueueEntry* first = clp.router.queue.first();
    const Moment moment = first != nullptr ? first->key.moment() : clp.router.queue.head();
    if (moment >= clp.router.limit) return;
    if (first == nullptr) [[unlikely]] {
      gather_batch();
      run_batch(false);
    } else if (clp.take_event(first); clp.has_work()) {
      clp.run_event(policy_, clp);
      clp.prefetch_after_event();
    }
    if (clp.runner.executed() - before >= events) [[unlikely]]
      clp.router.limit = std::min(clp.router.limit, moment.next());
  }
}

SameTimeBatch& SafeLoop::gather_batch() {
  clp_.router.queue.take_moment(batch_);
  return batch_;
}

[[gnu::noinline]] void SafeLoop::run_batch(bool shares_index) {
  if (!batch_.needs_no_sorting) {
    std::sort(batch_.entries.begin(), batch_.entries.end(),
              [](const QueueEntry& a, const QueueEntry& b) { return a.key < b.key; });
    return run_part(batch_, batch_.entries, shares_index);
  }
  if (batch_.has_timers_only()) order_by_place();
  shared_.offer(batch_.entries);
  for (auto part = shared_.take_front(); !part.empty(); part = shared_.take_front())
    run_part(batch_, part, shares_index);
}

void SafeLoop::help(SafeLoop& other) {
  clp_.sampler.note_helping(true);
  for (auto part = other.shared_.take_back(); !part.empty(); part = other.shared_.take_back())
    run_part(other.batch_, part, other.batch_.moment.phase() != Phase::activations);
  clp_.sampler.note_helping(false);
}

/// Timers are set again in the order in which they ran, so this order lasts until the LPs have moved apart.
[[gnu::noinline]] void SafeLoop::order_by_place() {
  constexpr std::size_t fits_in_cache = 2048;
  constexpr std::uint64_t batches_between_orderings = 48;
  BulkVector<QueueEntry>& entries = batch_.entries;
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

[[gnu::flatten, gnu::noinline]] void SafeLoop::run_part(const SameTimeBatch& batch, std::span<const QueueEntry> part,
                                                        bool shares_index) {
  view_.share_index(shares_index);
  const auto end_sharing = [](PresentView* view) { view->share_index(false); };
  const std::unique_ptr<PresentView, decltype(end_sharing)> even_if_memory_runs_out(&view_);
  Clp& clp = clp_;
  // One that needs no sorting runs in the order of places, so the surroundings of its LPs are in the cache anyway.
  const bool needs_no_sorting = batch.needs_no_sorting;
  // An LP can have stale entries beside its live timer, and a helper may have taken one of them. That shows only in the
  // LP, which is therefore locked.
  const bool locks = batch.has_timers_only() && !clp.router.is_alone();
  clp.following = batch.moment;
  while (!part.empty()) {
    clp.begin_taking(part[0]);
    do {
      needs_no_sorting ? clp.prefetcher.look_at_lps(part) : clp.prefetcher.look_ahead(part);
      clp.take(part[0]);
      part = part.subspan(1);
    } while (!needs_no_sorting && !part.empty() && part[0].key == clp.due.key);
    const auto lock = locks ? std::unique_lock(clp.due.lp->object.lock) : std::unique_lock<SpinLock>();
    if (!clp.has_work()) continue;
    clp.run_event(policy_, clp);
    if (!needs_no_sorting) clp.prefetch_after_event();
  }
}

}  // namespace mw::detail
