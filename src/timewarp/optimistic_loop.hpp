#pragma once

#include "base/atomic.hpp"
#include "event/step.hpp"
#include "timewarp/clp_status.hpp"
#include "timewarp/history.hpp"

namespace mw::detail {

struct Clp;

/// What one batch of speculation may do.
struct BatchLimits {
  Moment gvt;
  Moment certain_before;      // no earlier activation can be undone
  Moment safe_before;         // nothing can precede an earlier event, but what this CLP sends
  Moment unthrottled_before;  // `lead` and `history_bytes` do not hold back an earlier event
  Moment limit;               // nothing from here on runs
  std::size_t events = 0;
  std::size_t lead = 0;  // how many uncommitted events it may have
  std::size_t history_bytes = 0;
  std::size_t same_time_size = 0;  // it stops before a same-time batch of this size,
  Moment last_safe{};              // unless safe events have begun that moment
};

/// Runs a CLP's events ahead of the others', and rolls back the LPs that turn out to have gone too far: for a straggler
/// (a message in an LP's past), an anti-message, or a read invalidated by a write with an earlier key. Its Clp owns it.
/// It changes only LPs that the CLP holds, and never runs or undoes an event before GVT.
class OptimisticLoop {
 public:
  explicit OptimisticLoop(Clp& clp);

  /// One batch. The caller then flushes the CLP's mail.
  ClpStatus run(const BatchLimits& limits);
  ClpStatus status();
  /// Speculation must end here: for a committed stop or error, or for PrivateBodies.
  [[nodiscard]] Moment firm_halt() const;

  /// Undoes the LP's events from `key` on, blaming `cause`, a kind.
  void roll_back(Lp& lp, const Key& key, std::uint32_t cause);
  /// Commits all its history, of which nothing may be left to undo.
  void commit_all();

  History& history() { return history_; }
  std::size_t history_bytes() { return view_.journal().bytes(); }
  [[nodiscard]] std::uint64_t undone() const { return undone_; }
  /// Events undone, by the kind of LP that began it. Any thread may read it.
  [[nodiscard]] const std::vector<Relaxed<std::uint64_t>>& blame() const { return blame_; }

  // As the loop of `step`.
  void note(const EventContext& event);
  [[nodiscard]] bool comes_next(Moment moment) const;
  void route(const QueueEntry& entry);

 private:
  bool run_or_roll_back(const BatchLimits& limits);
  void route_soon(const QueueEntry& entry);
  void route_held();
  void put_back();
  void request_rollbacks(std::uint32_t cause);

  Clp& clp_;
  SpeculativeView view_;
  SafePolicy<SpeculativeView> safe_policy_;
  History history_;
  Key given_up_;                // an activation that read too much to run ahead
  OwnVector<QueueEntry> held_;  // not yet routed; empty between batches
  std::vector<QueueEntry> to_route_;
  std::uint64_t undone_ = 0;
  std::vector<Relaxed<std::uint64_t>> blame_;
};

}  // namespace mw::detail
