#pragma once

#include <span>
#include <vector>

#include "base/own_vector.hpp"
#include "event/action_builder.hpp"

namespace mw::detail {

/// Runs an LP's event in the activation phase: gathers what is due, and if any of it wakes the LP, calls its behaviour.
class Activator final : public Issuer {
 public:
  using Issuer::Issuer;

  /// `items` are in the order sent.
  void run(std::span<Item* const> items);

  std::int64_t step() override { return desk_.kind().clock.step_at(desk_.now.time()); }
  const Timebase& timebase() override { return desk_.blueprint.timebase; }
  Time timer() override { return desk_.lp->mind.has_timer() ? desk_.lp->mind.timer().time() : never; }
  void set_timer(Time time, bool relative) override;
  void send(Id to, const TypeTag& type, std::string_view bytes, Time delay) override;
  void tally(Tally tally, double amount) override;
  void note(std::string_view text) override;
  bool watched(std::uint32_t topic, const void* object) override;
  std::span<const Delivery> messages() override { return messages_; }
  std::span<const Delivery> notifications() override { return notifications_; }
  std::span<const Refusal> refusals() override { return refusals_; }

  Ticket deliberate(std::uint32_t deliberation, std::string_view input, Time deadline) override;
  void cancel(Ticket ticket) override { desk_.finish_with(ticket); }
  std::span<const Verdict> verdicts() override { return verdicts_; }

 private:
  void start(const Item& item, std::span<Item* const> items);
  /// Returns whether any of them wakes the LP.
  bool receive(std::span<Item* const> items);
  bool conclude(const Item& item);
  void take_what_waited();
  void behave(bool timer_fired);
  void post_timer();

  Alarm alarm_;
  OwnVector<Delivery> messages_;
  OwnVector<Delivery> notifications_;
  std::vector<Refusal> refusals_;
  OwnVector<Verdict> verdicts_;
  std::vector<const Item*> bulletins_;
  NewsByObject news_;
};

}  // namespace mw::detail
