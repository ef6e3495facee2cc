#pragma once

#include <atomic>
#include <memory>
#include <queue>
#include <vector>

#include "base/own_vector.hpp"
#include "event/event_runner.hpp"
#include "partition/sampler.hpp"
#include "queue/event_queue.hpp"
#include "queue/mail.hpp"
#include "queue/prefetcher.hpp"
#include "queue/shared_batch.hpp"
#include "store/present_view.hpp"
#include "timewarp/history.hpp"

namespace mw::detail {

class Clp;

/// What the CLPs of one run share. It changes only while none runs.
struct Commons {
  explicit Commons(RunState& shared) : run_state(shared), sites(shared.model) {}

  RunState& run_state;
  Sites sites;
  PartitionTree tree;
  std::vector<std::unique_ptr<Clp>> clps;  // by index in the tree; null if that has never been a leaf
  bool learns_home_sites = false;
  bool tracks_actions = false;
  std::atomic<std::uint64_t> rollbacks_until_dropped{0};  // for testing the tests; only the count matters
};

/// What one batch of speculation may do.
struct BatchLimits {
  Moment gvt;
  Moment certain;  // no activation before this can be undone
  Moment safe;     // before this, nothing can precede its events but what it sends itself
  Moment horizon;  // before this, `lead` and `history_bytes` do not apply
  Moment limit;    // nothing from here on runs
  std::size_t events = 0;
  std::size_t lead = 0;  // how many uncommitted events it may have
  std::size_t history_bytes = 0;
  std::size_t batch = 0;  // it stops before a batch of this size,
  Moment last_safe{};     // unless safe events have begun that moment
};

/// Where a CLP stands between batches.
struct ClpStatus {
  Moment floor;                  // its first pending entry
  Moment halt = Moment::last();  // of its errors and stops, committed or not, and `firm_halt`
  Moment first_release = Moment::last();
  Moment batch = Moment::last();  // that it has stopped before
  Moment last_safe{};             // an event of this moment can no longer be undone
  bool stalled = false;           // it waits for GVT
};

struct EventCounts {
  std::uint64_t executed = 0;
  std::uint64_t undone = 0;
};

/// A leaf of the tree: the unit that is scheduled. It runs its LPs' events in order, on one thread at a time.
class alignas(64) Clp {
 public:
  Clp(Commons& group, ClpIndex index);

  [[nodiscard]] ClpIndex index() const { return index_; }
  Heap& heap() { return heap_; }
  EventQueue& queue() { return queue_; }
  CommittedTotals& totals() { return totals_; }
  Sampler& sampler() { return sampler_; }
  [[nodiscard]] const Prefetcher& prefetcher() const { return prefetcher_; }
  History& history() { return history_; }
  std::size_t history_bytes() { return speculative_.journal().bytes(); }
  [[nodiscard]] const EventCounts& counts() const { return counts_; }
  /// Events undone, by the kind of LP that began it.
  [[nodiscard]] const std::vector<std::uint64_t>& blame() const { return blame_; }

  /// Passes an entry on to its LP's holder, or to the deliberations. For another CLP it waits here until `flush`.
  void route(const QueueEntry& entry) {
    if (entry.message != nullptr && entry.message->is_deliberation_request()) [[unlikely]]
      return ask(entry);
    if (alone_ || entry.lp->object.holder == index_) return accept(entry);
    safe_until_ = std::min(safe_until_, entry.key.moment());
    outbox_.add(entry.lp->object.holder, entry);
  }
  /// Sends what waits, and says what went where.
  const std::vector<SentMail>& flush();
  /// From any thread, with that thread's heap.
  void deliver(const QueueEntry& entry, Heap& heap) { inbox_.send({&entry, 1}, heap); }
  void receive();
  /// After holders have changed: routes again the entries of the LPs that have left.
  void forward_migrated();

  // Safe events: those that nothing can precede any more. They keep no history.

  /// Runs whole moments before `limit`, until it has run `events`, meets a halt or starts a deliberation.
  void run_safely(Moment limit, std::size_t events);
  /// Takes the entries of its first moment, for `run_batch`.
  SameTimeBatch& gather_batch();
  /// With `shared`, other CLPs run commuting actions meanwhile.
  void run_batch(bool shared);
  /// Runs part of the batch that another CLP is running, if that can be divided.
  void help(Clp& other);
  /// The first moment with an action, if Commons::tracks_actions. All before `now` have run.
  Moment first_action(Moment now);

  // Speculation.

  ClpStatus speculate(const BatchLimits& limits);
  ClpStatus status();
  [[nodiscard]] TypeSet meddled_with() const { return runner_.event().meddled_with; }
  /// Speculation must end here: for a committed stop or error, or before an action that meddles with a private type.
  [[nodiscard]] Moment firm_halt() const { return std::min(totals_.halt, pause_); }
  /// Undoes the LP's events from `key` on, blaming `cause`, a kind.
  void roll_back(Lp& lp, const Key& key, std::uint32_t cause);
  /// Commits all its history, of which nothing may be left to undo.
  void commit_all();

 private:
  void accept(const QueueEntry& entry) {
    if (group_.tracks_actions && entry.key.phase() != Phase::activations) [[unlikely]]
      action_moments_.push(entry.key.moment());
    queue_.push(entry);
  }
  void ask(const QueueEntry& entry);

  void collect(const QueueEntry& entry);
  QueueEntry collect_first(const QueueEntry* first);
  [[nodiscard]] bool has_work(const QueueEntry& due) const {
    return !messages_.empty() || due.lp->state.timer() == due.key.moment();
  }
  EventContext& run_event(View& view, Lp& lp, std::span<EventMessage*> messages);
  EventContext& execute(View& view, Lp& lp);
  template <class Route>
  const QueueEntry* route_posted(const EventContext& event, bool may_keep, Route route_one);
  [[nodiscard]] bool comes_next(Moment soon) const;
  bool keeps_fused(const EventContext& event, bool may_keep);
  std::uint64_t run_fused(const EventContext& event);
  void execute_safely(const QueueEntry& due, bool may_keep);
  void order_by_place();
  void run_in_batch(Lp& lp, std::span<EventMessage*> messages);
  void run_timers(std::span<const QueueEntry> part);
  void run_solitary_actions(std::span<const QueueEntry> part);
  void run_in_order(std::span<const QueueEntry> entries);
  void run_part(const SameTimeBatch& batch, std::span<const QueueEntry> part, bool shared);

  /// Returns false if the event must wait for GVT.
  bool consider(const QueueEntry& due, const BatchLimits& limits);
  void execute_in_batch(QueueEntry due, Moment certain);
  const QueueEntry* execute_behind_others(const QueueEntry& due);
  const QueueEntry* execute_speculatively(const QueueEntry& due, Moment certain);
  void route_from(const Lp& sender, const QueueEntry& entry);
  void route_soon(const QueueEntry& entry);
  void route_held();
  void put_back(const QueueEntry& due);
  void report_invalidated(std::uint32_t cause);
  bool drops_rollback();

  Commons& group_;
  ClpIndex index_;
  bool alone_ = true;
  Heap heap_;
  EventQueue queue_;
  PresentView present_;
  SpeculativeView speculative_;
  History history_;
  EventRunner runner_;
  Prefetcher prefetcher_;
  CommittedTotals totals_;
  Sampler sampler_;
  EventCounts counts_;
  Moment limit_;
  Moment pause_ = Moment::last();
  Moment safe_until_;  // in a batch
  Key given_up_;       // an activation that read too much to run ahead

  OwnVector<EventMessage*> messages_;           // of the event in hand
  const EventMessage* undo_request_ = nullptr;  // that came with them
  Moment following_;                            // the queue's head without them
  SameTimeBatch batch_;
  std::uint64_t batches_run_ = 0;
  std::priority_queue<Moment, std::vector<Moment>, std::greater<>> action_moments_;
  std::vector<QueueEntry> to_route_;
  std::vector<std::uint64_t> blame_;
  OwnVector<QueueEntry> held_;  // not yet routed; empty between batches
  Outbox outbox_;
  std::vector<SentMail> sent_;
  Inbox inbox_;
  SharedBatch share_;
};

}  // namespace mw::detail
