#pragma once

#include "partition/sampler.hpp"
#include "queue/prefetcher.hpp"
#include "timewarp/optimistic_loop.hpp"
#include "timewarp/router.hpp"
#include "timewarp/safe_loop.hpp"

namespace mw::detail {

struct EventCounts {
  std::uint64_t executed = 0;
  std::uint64_t undone = 0;
  std::uint64_t committed = 0;  // in its totals
  std::uint64_t pending = 0;    // entries
};

/// A communication logical process that is a leaf of the tree: the unit that is scheduled, like a processing element of
/// other Time Warp kernels. It holds some of the LPs, and one of its two loops runs their events in order of key.
///
/// The ClpGroup owns it. One thread runs it at a time, as the Scheduler or the BatchExecutor says; others come in only
/// by its Inbox, its Sampler, `reported`, some counters and SafeLoop::help. All entries for an LP lie in the queue of
/// its holder, or are on their way there.
struct alignas(cache_line) Clp {
  Clp(ClpGroup& group, ClpIndex number);

  [[nodiscard]] EventCounts counts() const {
    return {runner.executed(), optimistic.undone(), totals.activations + totals.actions, router.queue.size()};
  }

  // Gathering the event that is due: all entries with one key.

  void begin_taking(const QueueEntry& entry) {
    due = entry;
    messages.clear();
    rollback_request = nullptr;
  }
  void take(const QueueEntry& entry) {
    if (entry.message == nullptr) return;
    if (entry.message->kind == MessageKind::rollback_request) [[unlikely]] {
      rollback_request = entry.message;
    } else if (entry.message->is_cancelled()) [[unlikely]] {
      entry.message->release(heap);  // it has met its anti-message
    } else {
      messages.push_back(entry.message);
    }
  }
  /// Pops all entries with the key of the queue's `first`.
  void take_event(const QueueEntry* first) {
    EventQueue& queue = router.queue;
    begin_taking(*first);
    if (first == queue.upcoming().data()) prefetcher.look_ahead(queue.upcoming());
    do {
      take(*first);
      queue.pop(first);
      first = queue.first();
    } while (first != nullptr && first->key == due.key);
    following = first != nullptr ? first->key.moment() : queue.head();
  }
  /// False if its messages were cancelled and its timer was replaced.
  [[nodiscard]] bool has_work() const { return !messages.empty() || due.lp->state.timer() == due.key.moment(); }

  template <class Policy, class Loop>
  void run_event(Policy& policy, Loop& loop) {
    step(runner, policy, loop, *due.lp, due.key, messages);
  }
  void prefetch_after_event() {
    if (!prefetcher.is_worthwhile()) return;
    prefetcher.catch_up();
    // Mostly an LP is moved by its own actions.
    const EventContext& event = runner.event();
    if (event.fused || !messages.empty() || runner.executed() % 8 == 0) prefetcher.note_spot(due.lp->state, event.body);
  }

  // As the loop of `step`.

  void note(const EventContext& event) {
    if (event.last_read.type != nullptr) sites.note_read(*event.lp, event.last_read);
    if (event.outcome.side_effects) [[unlikely]]
      router.limit = std::min(router.limit, event.outcome.side_effects->halt(event.now));
  }
  [[nodiscard]] bool comes_next(Moment moment) const { return moment < following && moment < router.limit; }
  void route(const QueueEntry& entry) { router.route(entry); }

  RunState& run_state;
  const Sites& sites;
  const ClpIndex index;
  Heap heap{run_state.memory};
  CommittedTotals totals{run_state.model};
  Sampler sampler;
  EventRunner runner{run_state, &sampler};
  Prefetcher prefetcher{runner.event()};

  QueueEntry due;
  OwnVector<EventMessage*> messages;               // of `due`
  const EventMessage* rollback_request = nullptr;  // that came with them
  Moment following;                                // of the next event that is pending

  Router router;
  SafeLoop safe{*this};
  OptimisticLoop optimistic{*this};
  Published<EventCounts> reported;  // as of its last batch
};

}  // namespace mw::detail
