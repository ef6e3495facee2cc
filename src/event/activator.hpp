#pragma once

#include <span>
#include <vector>

#include "base/vectors.hpp"
#include "event/action_builder.hpp"
#include "event/reader.hpp"

namespace mw::detail {

/// Runs an LP's event in the activation phase: gathers what is due, and if any of it wakes the LP, calls its behaviour.
/// The EventRunner owns it. It changes that LP's own state, and never the shared world.
class Activator final : public ActionBuilder {
 public:
  using ActionBuilder::ActionBuilder;

  /// `messages` are in the order sent.
  void run(std::span<EventMessage* const> messages);

  std::int64_t step() override { return event_.kind().clock.step_at(event_.now.time()); }
  const Timebase& timebase() override { return event_.model.timebase; }
  Time timer() override { return event_.lp->state.has_timer() ? event_.lp->state.timer().time() : never; }
  void set_timer(Time time, bool relative) override;
  void send(Id to, const TypeTag& type, std::string_view bytes, Time delay) override;
  void tally(Tally tally, double amount) override;
  void note(std::string_view text) override;
  bool watched(std::uint32_t topic, const void* object) override;
  std::span<const Delivery> messages() override { return deliveries_; }
  std::span<const Delivery> notifications() override { return notifications_; }
  std::span<const Refusal> refusals() override { return refusals_; }

  Ticket deliberate(std::uint32_t deliberation, std::string_view input, Time deadline) override;
  void cancel(Ticket ticket) override { event_.finish_with(ticket); }
  std::span<const DeliberationEnd> deliberation_ends() override { return deliberation_ends_; }

 private:
  void start(const EventMessage& message, std::span<EventMessage* const> messages);
  /// Returns whether any of them wakes the LP.
  bool receive(std::span<EventMessage* const> messages);
  bool conclude(const EventMessage& message);
  void take_pending();
  void behave(bool timer_fired);
  void post_timer();

  Reader reader_{event_};
  ScheduleClock clock_;
  OwnVector<Delivery> deliveries_;
  OwnVector<Delivery> notifications_;
  std::vector<Refusal> refusals_;
  OwnVector<DeliberationEnd> deliberation_ends_;
  std::vector<const EventMessage*> notification_messages_;
  PendingNotifications taken_notifications_;
};

}  // namespace mw::detail
