#pragma once

#include <queue>

#include "event/run_state.hpp"
#include "queue/event_queue.hpp"
#include "queue/mail.hpp"

namespace mw::detail {

class ClpGroup;

/// Takes each entry of one CLP to where it must wait: its own queue, the mail for another CLP, or the deliberation
/// pool. Its Clp owns it, and other threads only `deliver`.
class Router {
 public:
  Router(ClpGroup& group, ClpIndex index, Heap& heap);

  /// For another CLP the entry waits here until `flush`.
  void route(const QueueEntry& entry) {
    if (entry.message != nullptr && entry.message->is_deliberation_request()) [[unlikely]]
      return start_deliberation(entry);
    if (alone_ || entry.lp->object.holder == index_) return accept(entry);
    safe_until = std::min(safe_until, entry.key.moment());
    outbox_.add(entry.lp->object.holder, entry);
  }
  /// Sends what waits, and says what went where.
  const std::vector<SentMail>& flush();
  /// From any thread, with that thread's heap.
  void deliver(std::span<const QueueEntry> entries, Heap& heap) { inbox_.send(entries, heap); }
  void receive();
  /// After holders have changed: routes again the entries of the LPs that have left.
  void forward_migrated();

  /// Whether this is the only leaf.
  [[nodiscard]] bool is_alone() const { return alone_; }
  /// The first moment with an action, if ClpGroup::tracks_actions. All before `now` have run.
  Moment first_action(Moment now);

  EventQueue queue;
  // The loop that runs the CLP sets these two, and what its events send lowers them.
  Moment limit;       // nothing from here on runs in this batch
  Moment safe_until;  // from here on, another CLP may send or write something that comes first

 private:
  void accept(const QueueEntry& entry) {
    MW_ASSERT(entry.lp->object.holder == index_);
    if (tracks_actions_ && entry.key.phase() != Phase::activations) [[unlikely]]
      action_moments_.push(entry.key.moment());
    queue.push(entry);
  }
  void start_deliberation(const QueueEntry& entry);

  ClpGroup& group_;
  Heap& heap_;
  ClpIndex index_;
  bool alone_;
  bool tracks_actions_;
  std::priority_queue<Moment, std::vector<Moment>, std::greater<>> action_moments_;
  Outbox outbox_;
  std::vector<SentMail> sent_;
  alignas(cache_line) Inbox inbox_;
};

}  // namespace mw::detail
