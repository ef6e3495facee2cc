#pragma once

#include "event/activator.hpp"
#include "event/transaction.hpp"

namespace mw::detail {

/// Watches some of a runner's events.
class EventObserver : public AccessObserver {
 public:
  virtual void begin() {}
  virtual void end(const EventContext& event) = 0;

  /// The event that takes this down to 0 is watched. From 0 it wraps round, and never comes back.
  std::uint64_t countdown = 0;
};

/// Runs the model's side of one event after another, for `step`. It knows nothing of order, threads or undoing: what an
/// event produced stays in the context until the next. A CLP or the sequential executor owns it, and one thread uses it
/// at a time.
class EventRunner {
 public:
  /// `observer` may be null.
  EventRunner(RunState& run_state, EventObserver* observer) : event_(run_state), observer_(observer) {}

  /// The view must be at the event's key. A model's exception becomes the error in the outcome, and then, as after an
  /// Interrupt, nothing is posted or written. Only std::bad_alloc gets out.
  EventContext& run(View& view, Lp& lp, std::span<EventMessage*> messages);

  /// An activation that leaves a fused action must be followed by one of these. The first makes it an event like any
  /// other. The second needs the view at its key, and that no other event can come between or change the body.
  void post_fused();
  void run_fused();

  EventContext& event() { return event_; }
  [[nodiscard]] std::uint64_t executed() const { return executed_; }

 private:
  void begin_event();
  void end_event();
  void discard_output();
  void record_error(const std::string& cause);

  EventContext event_;
  Activator activator_{event_};
  Transaction transaction_{event_};
  EventObserver* observer_;
  std::uint64_t executed_ = 0;
};

}  // namespace mw::detail
