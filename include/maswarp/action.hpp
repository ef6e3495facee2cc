#pragma once

#include <cstdint>
#include <type_traits>

#include "maswarp/detail/stored_type.hpp"
#include "maswarp/query.hpp"

namespace mw {

/// Guards and effects that apply together or not at all. `Self::act` begins one; it is issued when the activation
/// ends. Guards are all tested before any effect, wherever they stand. Without an id, a call means the LP's own body.
class Action {
 public:
  /// Guard: the object exists.
  Action& require(Id target) { return on_object(detail::Verb::require_exists, target); }

  /// Guard: the attribute equals `wanted`, or lies in it if it is a Range.
  template <class T, class A, class Wanted>
  Action& require(Id target, A T::*attribute, const Wanted& wanted) {
    const detail::Limits limits = detail::limits_of<detail::ValueOf<A>>(wanted);
    return on_attribute(detail::Verb::require, target, attribute, &limits);
  }
  template <class T, class A, class Wanted>
  Action& require(A T::*attribute, const Wanted& wanted) {
    return require(self_, attribute, wanted);
  }
  template <class V, class Wanted>
  Action& require(Field<V> field, Cell cell, const Wanted& wanted) {
    const detail::Limits limits = detail::limits_of<detail::ValueOf<V>>(wanted);
    return on_cell(detail::Verb::require_cell, field.index, cell, &limits);
  }

  template <class T, class A>
  Action& set(Id target, A T::*attribute, const detail::ValueOf<A>& value) {
    detail::require_settable<A>();
    return on_attribute(detail::Verb::set, target, attribute, &value);
  }
  template <class T, class A>
  Action& set(A T::*attribute, const detail::ValueOf<A>& value) {
    return set(self_, attribute, value);
  }
  template <class V>
  Action& set(Field<V> field, Cell cell, const detail::ValueOf<V>& value) {
    detail::require_settable<V>();
    return on_cell(detail::Verb::set_cell, field.index, cell, &value);
  }

  template <class T, class A>
  Action& add(Id target, A T::*attribute, const detail::ValueOf<A>& amount) {
    detail::require_addable<A>();
    return on_attribute(detail::Verb::add, target, attribute, &amount);
  }
  template <class T, class A>
  Action& add(A T::*attribute, const detail::ValueOf<A>& amount) {
    return add(self_, attribute, amount);
  }
  template <class V>
  Action& add(Field<V> field, Cell cell, const detail::ValueOf<V>& amount) {
    detail::require_addable<V>();
    return on_cell(detail::Verb::add_cell, field.index, cell, &amount);
  }

  /// Sets the body's position. A torus wraps it; outside a bounded space it is an error.
  Action& move_to(Vec2 point) {
    actor_->move(index_, std::array{point.x, point.y}, false);
    return *this;
  }
  /// From where the body is in this activation.
  Action& move_by(Vec2 displacement) {
    actor_->move(index_, std::array{displacement.x, displacement.y}, true);
    return *this;
  }

  /// Returns the id that the object will have if the action applies.
  template <class T>
  Id create(const T& object) {
    return actor_->create(index_, detail::tag_of<T>(), &object);
  }

  /// Creates an LP, and its body if it has one.
  template <class Body, class State>
  Id spawn(Kind<Body, State> kind, const std::type_identity_t<Body>& body = {},
           const std::type_identity_t<State>& state = {}, const Birth& birth = {}) {
    return actor_->spawn(index_, kind.index, &body, &state, birth);
  }

  /// Removes an object, and ends its LP if it has one.
  Action& remove(Id target) { return on_object(detail::Verb::remove, target); }
  Action& remove_self() { return remove(self_); }

  /// Takes an ownable attribute (`&Mine::position`) or `mw::removal<Mine>`, if it is free or on offer.
  template <class Right>
  Action& acquire(Id target, Right right) {
    return on_attribute(detail::Verb::acquire, target, right, nullptr);
  }
  /// Lets `taker`, or anyone, acquire what this LP owns. It stays the owner until then.
  template <class Right>
  Action& offer(Id target, Right right, Id taker = {}) {
    return on_attribute(detail::Verb::offer, target, right, &taker);
  }
  template <class Right>
  Action& release(Id target, Right right) {
    return on_attribute(detail::Verb::release, target, right, nullptr);
  }

  /// Sets or moves a standing query. It holds from the next instant on.
  template <class T>
  Action& subscribe(Topic<T> topic, const Query<T>& query = {}, const Subscription& how = {}) {
    const detail::Search search = query.search();
    actor_->subscribe(index_, topic.index, &search, how);
    return *this;
  }
  template <class T>
  Action& unsubscribe(Topic<T> topic, int slot = 0) {
    actor_->subscribe(index_, topic.index, nullptr, {.slot = slot});
    return *this;
  }

  /// Sends a message if the action applies; `delay` counts from then.
  template <class M>
  Action& send(Id to, const M& message, Time delay = 0) {
    actor_->send_if_applied(index_, to, detail::registered_tag<M>(), detail::encoded(message), delay);
    return *this;
  }

  /// Contributes to a tally if the action applies.
  Action& tally(Tally tally, double amount = 1) {
    actor_->tally_if_applied(index_, tally, amount);
    return *this;
  }

  /// Ends the run after the action's instant.
  Action& stop() { return on_object(detail::Verb::stop, {}); }

  /// A number that comes back in the Refusal.
  Action& label(int label) {
    actor_->label(index_, label);
    return *this;
  }

  /// A refusal wakes the LP in that instant, instead of waiting for its next activation.
  Action& wake_if_refused() {
    actor_->wake_if_refused(index_);
    return *this;
  }

  template <class T, class A, detail::CutsFraction<detail::ValueOf<A>> Real>
  MASWARP_CUTS_FRACTION Action& set(Id target, A T::*attribute, const Real& value) {
    return set(target, attribute, static_cast<detail::ValueOf<A>>(value));
  }
  template <class T, class A, detail::CutsFraction<detail::ValueOf<A>> Real>
  MASWARP_CUTS_FRACTION Action& set(A T::*attribute, const Real& value) {
    return set(attribute, static_cast<detail::ValueOf<A>>(value));
  }
  template <class V, detail::CutsFraction<detail::ValueOf<V>> Real>
  MASWARP_CUTS_FRACTION Action& set(Field<V> field, Cell cell, const Real& value) {
    return set(field, cell, static_cast<detail::ValueOf<V>>(value));
  }
  template <class T, class A, detail::CutsFraction<detail::ValueOf<A>> Real>
  MASWARP_CUTS_FRACTION Action& add(Id target, A T::*attribute, const Real& value) {
    return add(target, attribute, static_cast<detail::ValueOf<A>>(value));
  }
  template <class T, class A, detail::CutsFraction<detail::ValueOf<A>> Real>
  MASWARP_CUTS_FRACTION Action& add(A T::*attribute, const Real& value) {
    return add(attribute, static_cast<detail::ValueOf<A>>(value));
  }
  template <class V, detail::CutsFraction<detail::ValueOf<V>> Real>
  MASWARP_CUTS_FRACTION Action& add(Field<V> field, Cell cell, const Real& value) {
    return add(field, cell, static_cast<detail::ValueOf<V>>(value));
  }

 private:
  friend class Activation;

  Action(detail::Actor& actor, Id self, Time delay) : actor_(&actor), self_(self), index_(actor.begin_action(delay)) {}

  template <class Right>
  Action& on_attribute(detail::Verb verb, Id target, Right right, const void* operand) {
    actor_->on_attribute(index_, verb, target, detail::member_of(right), operand);
    return *this;
  }
  Action& on_cell(detail::Verb verb, std::uint32_t field, Cell cell, const void* operand) {
    actor_->on_cell(index_, verb, field, std::array{cell.x, cell.y}, operand);
    return *this;
  }
  Action& on_object(detail::Verb verb, Id target) {
    actor_->on_object(index_, verb, target);
    return *this;
  }

  detail::Actor* actor_;
  Id self_;
  std::uint32_t index_;
};

}  // namespace mw
