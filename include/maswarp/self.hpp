#pragma once

#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>
#include <vector>

#include "maswarp/action.hpp"
#include "maswarp/deliberation.hpp"
#include "maswarp/senses.hpp"

namespace mw {

namespace devs {
class Kinds;
}

namespace detail {

/// What the kernel hands to a behaviour.
struct ActivationContext {
  Sensor& sensor;
  Actor& actor;
  const Space& space;
  Random& random;
  Time now;
  Id id;
  std::uint32_t kind;
  bool timer_fired;
  const void* body;
  void* state;
};

}  // namespace detail

/// One activation of an LP: it senses the world, thinks, and issues actions and messages.
/// Helpers that need neither the body nor the private state can take this instead of Self.
class Activation : public Senses {
 public:
  [[nodiscard]] Id id() const { return context_.id; }
  [[nodiscard]] Random& random() const { return context_.random; }

  /// The step that `now()` lies in. Step k ends at k times the length of the kind's steps (1 without a schedule).
  [[nodiscard]] std::int64_t step() const { return context_.actor.step(); }

  /// `now() + delay` and `now() - time`, with decimals and ticks exact, as in the engine's own sums.
  [[nodiscard]] Time after(Time delay) const { return timebase().after(now(), delay); }
  [[nodiscard]] Time since(Time time) const { return timebase().between(time, now()); }

  /// Around the LP's body, and without it.
  template <class T>
  [[nodiscard]] Results<T> others_within(double radius) const {
    return centred_on<T>(own_position(), radius, detail::Shape::disc, id());
  }
  template <class T>
  [[nodiscard]] Results<T> others_around(double reach) const {
    return centred_on<T>(own_position(), reach, detail::Shape::square, id());
  }

  /// Begins an action that runs after `delay`.
  Action act(Time delay = 0) { return {context_.actor, id(), delay}; }

  /// This LP's actions that were refused since its last activation.
  [[nodiscard]] std::span<const Refusal> refusals() const { return context_.actor.refusals(); }

  /// An LP has one timer. A schedule sets it to the next step before the behaviour runs; these replace that.
  void wake_in(Time delay) { context_.actor.set_timer(delay, true); }
  void wake_at(Time time) { context_.actor.set_timer(time, false); }
  void sleep() { wake_at(never); }
  [[nodiscard]] bool timer_fired() const { return context_.timer_fired; }

  /// A message is a number, an enum, an ordered standard container or a plain struct of those.
  template <class M>
  void send(Id to, const M& message, Time delay = 0) {
    context_.actor.send(to, detail::registered_tag<M>(), detail::encoded(message), delay);
  }

  /// The messages of type M that are due now, by send instant, sender and order sent.
  template <class M>
  [[nodiscard]] std::vector<Message<M>> messages() const {
    std::vector<Message<M>> found;
    const detail::TypeTag& type = detail::registered_tag<M>();
    for (const detail::Delivery& each : context_.actor.messages()) {
      if (each.tag == type.slot || each.tag == type.namesakes)
        found.push_back({each.from, each.sent, detail::from_bytes<M>(each.bytes)});
    }
    return found;
  }
  /// How many messages of any type are due now.
  [[nodiscard]] std::size_t message_count() const { return context_.actor.messages().size(); }

  /// What this LP's subscriptions saw since its last activation, by slot and then id.
  template <class T>
  [[nodiscard]] std::vector<Notification<T>> notifications(Topic<T> topic) const {
    std::vector<Notification<T>> found;
    for (const detail::Delivery& each : context_.actor.notifications()) {
      if (each.tag != topic.index) continue;
      found.push_back({each.slot, each.from, each.change, T{}});
      std::memcpy(static_cast<void*>(&found.back().object), each.bytes.data(), sizeof(T));
    }
    return found;
  }

  /// Whether any subscription of the topic would match such an object: a publisher's advisory.
  template <class T>
  [[nodiscard]] bool watched(Topic<T> topic, const T& object) const {
    return context_.actor.watched(topic.index, &object);
  }

  /// Starts a deliberation. It ends at the latest after `deadline`, with its last offer.
  template <class Input, class Output>
  Ticket deliberate(Deliberation<Input, Output> deliberation, const std::type_identity_t<Input>& input,
                    Time deadline = never) {
    return context_.actor.deliberate(deliberation.index, detail::encoded(input), deadline);
  }
  /// Does nothing if that deliberation has ended.
  void cancel(Ticket ticket) { context_.actor.cancel(ticket); }

  /// The deliberations that end now, in the order started.
  template <class Input, class Output>
  [[nodiscard]] std::vector<Conclusion<Output>> conclusions(Deliberation<Input, Output> deliberation) const {
    std::vector<Conclusion<Output>> found;
    for (const detail::DeliberationEnd& each : context_.actor.deliberation_ends()) {
      if (each.deliberation != deliberation.index) continue;
      found.push_back({each.ticket, std::nullopt, each.complete, each.cost});
      if (each.result) found.back().result = detail::from_bytes<Output>(*each.result);
    }
    return found;
  }

  void tally(Tally tally, double amount = 1) { context_.actor.tally(tally, amount); }

  /// Adds a line to the committed trace, if the scenario traces this LP.
  void note(std::string_view text) { context_.actor.note(text); }

 protected:
  explicit Activation(const detail::ActivationContext& context)
      : Senses(context.sensor, context.space, context.now), context_(context) {}
  ~Activation() = default;

  [[nodiscard]] const detail::ActivationContext& context() const { return context_; }

 private:
  friend class Effectors;
  friend class devs::Kinds;

  [[nodiscard]] Vec2 own_position() const {
    std::array<double, 2> coordinates;
    context_.actor.position(coordinates);
    return {coordinates[0], coordinates[1]};
  }
  [[nodiscard]] const detail::Timebase& timebase() const { return context_.actor.timebase(); }

  const detail::ActivationContext& context_;
};

/// An activation, with the LP's body (public, changed only by actions) and its private state (changed freely).
template <class Body, class State = NoState>
class Self : public Activation {
 public:
  [[nodiscard]] const Body& body() const { return *static_cast<const Body*>(context().body); }
  const Body* operator->() const { return &body(); }
  [[nodiscard]] State& state() const { return *static_cast<State*>(context().state); }
  [[nodiscard]] Kind<Body, State> kind() const { return {context().kind}; }

 private:
  template <class, class>
  friend class KindBuilder;

  explicit Self(const detail::ActivationContext& context) : Activation(context) {}
};

/// An activation of an LP without a body, such as a process of the environment.
template <class State = NoState>
using Process = Self<NoBody, State>;

}  // namespace mw
