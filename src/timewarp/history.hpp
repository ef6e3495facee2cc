#pragma once

#include <memory>
#include <span>
#include <vector>

#include "event/event_context.hpp"
#include "store/speculative_view.hpp"

namespace mw::detail {

/// One speculative execution: the LP as it was before, and what the event used and produced. The saved private state
/// follows it in memory.
struct ProcessedEvent : Execution {
  bool undone = false;
  std::uint32_t last_stage = 0;  // that of its fused action, if it ever had one, and otherwise its own
  Mask fused_sets = 0;           // while it has one that stands
  std::uint64_t fused_digest = 0;
  Link<ProcessedEvent> earlier;    // of the same LP
  ProcessedEvent* next = nullptr;  // in the order executed
  LpState state;
  EventOutcome outcome;
  std::byte* trailer = nullptr;  // these four lists
  std::uint32_t consumed = 0;
  std::uint32_t posted = 0;
  std::uint32_t written = 0;
  std::uint32_t contributed = 0;

  [[nodiscard]] Moment last_moment() const { return {key.time_bits, last_stage}; }
  std::byte* private_room() { return reinterpret_cast<std::byte*>(this + 1); }
};

/// One CLP's uncommitted processed events, with the state that it saved for them. Its OptimisticLoop owns it. An event
/// that commits was never invalidated, and none of its messages was cancelled.
///
/// An LP's events are also chained from the LP, latest key first, so after a migration its new holder can undo them.
/// The CLP that ran them still commits them. That needs no lock, since one works from GVT on and the other before it.
class History {
 public:
  History(RunState& run_state, SpeculativeView& view) : run_state_(run_state), view_(view) {}
  History(const History&) = delete;
  History& operator=(const History&) = delete;
  ~History();

  // The policy of `step` for speculative events. `begin` saves the LP, and `end` keeps what the event used and
  // produced. A fused action commits with its activation, but can be undone alone.
  SpeculativeView& view() { return view_; }
  void begin(Lp& lp);
  void end(EventContext& event, std::span<EventMessage* const> consumed);
  void begin_fused() {}
  void end_fused(EventContext& event);
  [[nodiscard]] bool is_newest_invalidated() const { return newest_->invalidated.load(std::memory_order_relaxed); }

  /// Whether the LP has run an event with this key or a later one. A fused action does not count: nothing else has its
  /// key.
  [[nodiscard]] bool has_reached(const Lp& lp, const Key& key) const { return from(lp.latest, key) != nullptr; }
  /// Whether its event with this key read too early, or used a message that has been cancelled.
  [[nodiscard]] bool needs_rollback(const Lp& lp, const Key& key) const;
  /// Undoes its events from `key` on, and returns how many. Adds to `to_route` the entries that must run again, and
  /// those, with `request`, that tell receivers of a cancellation.
  std::size_t undo(Lp& lp, const Key& key, EventMessage* request, std::vector<QueueEntry>& to_route);

  /// Fossil collection.
  void commit_before(Moment gvt, CommittedTotals& totals);
  /// An entry for each event from `gvt` on.
  [[nodiscard]] std::vector<QueueEntry> uncommitted(Moment gvt) const;

  /// How many events it keeps, undone ones included.
  [[nodiscard]] std::size_t depth() const { return depth_; }
  /// The first moment that its errors and stops would keep from committing.
  [[nodiscard]] Moment halt() const;
  /// Once GVT has passed this, `commit_before` should not be put off: all can go, or a deliberation can.
  [[nodiscard]] Moment commit_after() const;
  /// The LPs whose uncommitted events have side effects, sorted by address.
  [[nodiscard]] std::vector<const Lp*> lps_with_side_effects() const;
  /// After LPs have moved: hands the side effects of their events to the history of each one's holder.
  void forward_side_effects(const std::function<History&(const Lp&)>& history_of);

 private:
  /// Kept apart from their events, since GVT depends on them.
  struct PendingEffects {
    Key key;
    Lp* lp;
    std::unique_ptr<SideEffects> side_effects;
  };

  [[nodiscard]] ProcessedEvent* from(const Link<ProcessedEvent>& link, const Key& key) const {
    return link.reaches(key.moment(), run_state_.store.epoch()) && link.record->key >= key ? link.record : nullptr;
  }
  void keep_side_effects(EventContext& event);
  [[nodiscard]] Key key_of_fused(const ProcessedEvent& record) const;
  std::size_t undo_fused(ProcessedEvent& record);
  void cancel_posts(const ProcessedEvent& record, EventMessage* request, std::vector<QueueEntry>& to_route);
  void restore(Lp& lp, ProcessedEvent& record) const;
  void release_saved(ProcessedEvent& record) const;

  RunState& run_state_;
  SpeculativeView& view_;
  ProcessedEvent* oldest_ = nullptr;
  ProcessedEvent* newest_ = nullptr;  // means nothing without an oldest
  std::size_t depth_ = 0;
  Moment furthest_;  // the latest run so far; events leave in the order run, so GVT must pass it
  std::vector<PendingEffects> pending_effects_;
  OwnVector<EventMessage*> spent_;  // freed together, once they have reached the cache
};

}  // namespace mw::detail
