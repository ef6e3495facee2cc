#pragma once

#include "event/event_runner.hpp"

namespace mw::detail {

/// The one way to run an event, in every mode.
///
/// The policy says whether the event can be undone: it is SafePolicy below, or History (timewarp/history.hpp). Its view
/// decides whether reads are logged and locks are taken. The loop is whatever picked the event: it hears of each with
/// `note`, passes on what was posted with `route`, and says with `comes_next` whether nothing can precede a moment.
///
/// An activation whose only output is a BodyWrite without delay may have that action *fused* to it: it runs at once,
/// without a message or a queue. It still has its own key, its own share of the digest and its own line in a trace.
template <class Policy, class Loop>
void step(EventRunner& runner, Policy& policy, Loop& loop, Lp& lp, const Key& key, std::span<EventMessage*> messages) {
  View& view = policy.view();
  view.move_to(key);
  policy.begin(lp);
  EventContext& event = runner.run(view, lp, messages);
  loop.note(event);
  if (event.fused && !((view.is_present() || event.has_private_body()) && loop.comes_next(event.now.next_instant())))
    runner.post_fused();
  // In this order, since an event may cancel a deliberation that it has just started.
  for (const QueueEntry& entry : event.posted) loop.route(entry);
  policy.end(event, messages);
  if (!event.fused) return;
  view.move_on_to(fused_key(event.run_state, lp, event.now));
  policy.begin_fused();
  runner.run_fused();
  policy.end_fused(event);
}

/// For events that nothing can precede any more: it saves no state, and commits at once. With a PresentView nothing
/// has run beyond them either. With a SpeculativeView other CLPs may have, and a write invalidates their reads.
template <class ViewType>
class SafePolicy {
 public:
  SafePolicy(ViewType& view, CommittedTotals& totals) : view_(view), totals_(totals) {}

  ViewType& view() { return view_; }
  void begin(Lp& /*lp*/) { view_.begin_safe_event(); }
  void begin_fused() { view_.begin_safe_event(); }
  void end(EventContext& event, std::span<EventMessage*> messages) {
    if (event.outcome.side_effects) [[unlikely]]
      event.run_state.deliberations.forget(event.lp->id(), event.outcome.side_effects->finished_with);
    totals_.enter(view_.key(), event.outcome, event.contributions);
    for (EventMessage* message : messages) message->release(view_.heap());
  }
  void end_fused(EventContext& event) { end(event, {}); }

 private:
  ViewType& view_;
  CommittedTotals& totals_;
};

}  // namespace mw::detail
