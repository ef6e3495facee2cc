#pragma once

#include <span>
#include <utility>

#include "event/activator.hpp"
#include "event/transaction.hpp"

namespace mw::detail {

/// Runs one event after another against a view. It knows nothing of order, threads or undoing: the caller takes what
/// an event produced from the event.
class EventRunner {
 public:
  explicit EventRunner(RunState& run_state) : event_(run_state), activator_(event_), transaction_(event_) {}

  /// The view must be at the event's key. A model's exception becomes the error in the outcome, and then, as after an
  /// Interrupt, nothing is posted or written. Only std::bad_alloc gets out.
  /// If it leaves a fused on the event, the caller must either run or post that.
  EventContext& run(View& view, Lp& lp, std::span<EventMessage*> messages, AccessObserver* observer = nullptr);

  /// Makes the fused an action like any other.
  QueueEntry take_fused() {
    return entry_for({std::exchange(event_.fused.sets, 0), event_.fused.row}, event_.run_state, *event_.lp, event_.now,
                     event_.view->heap());
  }
  /// Takes it, and makes it the first that was posted.
  void post_fused();
  /// Only if no other event can come between the two, or have changed the body. The view must be at the action's
  /// moment, and if speculative at its key. Returns the action's share of the digest.
  std::uint64_t run_fused();

  /// Stands in for `run` and `commit`, for an action that no other of its moment meets. The view must be at that
  /// moment. Returns false, having changed nothing, unless the action is plain.
  bool try_plain(View& view, Lp& lp, EventMessage& action, CommittedTotals& totals);

  /// For an event that nothing can undo: enters it in the totals and frees its messages.
  void commit(CommittedTotals& totals, std::span<EventMessage*> messages) {
    if (event_.outcome.side_effects) [[unlikely]]
      event_.run_state.deliberations.forget(event_.lp->id(), event_.outcome.side_effects->finished_with);
    totals.enter(event_.view->key(), event_.outcome, event_.contributions);
    for (EventMessage* message : messages) message->release(event_.view->heap());
  }

  [[nodiscard]] const EventContext& event() const { return event_; }

 private:
  std::uint64_t write_body(View& view, const BodyWrite& action, Moment moment);
  void discard_output();
  void record_error(const std::string& cause);

  EventContext event_;
  Activator activator_;
  Transaction transaction_;
};

}  // namespace mw::detail
