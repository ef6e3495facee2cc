#pragma once

#include <queue>

#include "event/run_state.hpp"
#include "queue/event_queue.hpp"
#include "queue/mail.hpp"

namespace mw::detail {

class ClpGroup;

/// Takes each entry of one CLP to where it must wait: its own queue, the mail for another CLP, or the deliberation
/// pool. Its Clp owns it, and other threads use only `inbox`.
class Router {
 public:
  Router(ClpGroup& group, ClpIndex index, Heap& heap);

  /// For another CLP the entry waits here until `flush`.
  void route(const QueueEntry& entry) {
    if (entry.message != nullptr && entry.message->is_deliberation_request()) [[unlikely]]
      return start_deliberation(entry);
    const ClpIndex holder = alone_ ? index_ : ClpIndex{entry.lp->object.holder};
    if (holder == index_) return accept(entry);
    safe_until = std::min(safe_until, entry.key.moment());
    outbox_.add(holder, entry);
  }
  /// Sends what waits, and says whether anything did.
  bool flush();
  /// Mail for an LP that has left meanwhile is routed on.
  void receive();
  /// After holders have changed: routes again the entries of the LPs that have left.
  void forward_migrated();

  /// Whether this is the only leaf.
  [[nodiscard]] bool is_alone() const { return alone_; }
  /// The first moment with an action, if ClpGroup::tracks_actions. All before `now` have run.
  Moment first_action(Moment now);

  Inbox inbox;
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
  Generation generation_ = 0;  // no later than the holders that it has read
};

}  // namespace mw::detail
