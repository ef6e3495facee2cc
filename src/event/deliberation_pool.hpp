#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/memory_meter.hpp"
#include "event/event_message.hpp"
#include "event/measured_costs.hpp"
#include "model/compiled_model.hpp"

namespace mw::detail {

/// How a deliberation ended: the attachment of its message.
struct DeliberationResult {
  std::optional<std::string> result;
  std::optional<std::string> error;
  bool complete = false;
  double cost = 0;
};

/// Runs deliberations on threads of its own, those that could end soonest first. It holds each `deliberation` message
/// until it knows when that is due, and no event commits from `earliest_end` on. The RunState owns it, and one mutex
/// guards it, which `earliest_end` and `has_harvest` do not take.
class DeliberationPool {
 public:
  /// At most `threads` deliberations run at once.
  DeliberationPool(const CompiledModel& model, int threads, const std::shared_ptr<MemoryMeter>& meter);
  DeliberationPool(const DeliberationPool&) = delete;
  DeliberationPool& operator=(const DeliberationPool&) = delete;
  /// A deliberation that no longer reports its work is left behind, with copies of all that it uses.
  ~DeliberationPool();

  [[nodiscard]] bool is_used() const { return pool_ != nullptr; }

  /// Before any start. Where two records name one deliberation, the first holds.
  void replay(MeasuredCosts costs);
  [[nodiscard]] MeasuredCosts measured_costs() const;

  void start(const QueueEntry& entry);
  /// Undoes `start`. The work is set aside, in case the LP starts it again. Returns whether the message was still here,
  /// and so is the caller's to free.
  bool recall(const QueueEntry& entry);
  /// The LP's committed history needs these no more.
  void forget(Id lp, const std::vector<Ticket>& tickets);
  /// Drops what was set aside before `gvt`, and frees the messages that `forget` left.
  void tidy(Moment gvt, Heap& heap);

  /// No message that is still here will be due before this.
  [[nodiscard]] Moment earliest_end() const;
  [[nodiscard]] bool has_harvest() const;
  /// Hands over the messages whose deliberations have ended. Throws ModelError if one could not get a thread.
  std::vector<QueueEntry> harvest();
  /// Returns when there is something to harvest, the earliest end is after `moment`, or the time is up.
  void wait_beyond(Moment moment, std::chrono::milliseconds longest) const;

  /// The messages that are still here.
  [[nodiscard]] std::vector<QueueEntry> pending() const;

 private:
  struct Job;
  struct Pool;

  const CompiledModel& model_;
  std::shared_ptr<Pool> pool_;
};

}  // namespace mw::detail
