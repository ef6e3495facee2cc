#pragma once

#include <cstddef>
#include <cstdint>
#include <type_traits>

#include "maswarp/detail/stored_type.hpp"
#include "maswarp/senses.hpp"

namespace mw {

/// The committed world, as a metric sees it.
class World : public Senses {
 public:
  World(detail::Sensor& sensor, detail::Aggregates& aggregates, const Space& space, Time now)
      : Senses(sensor, space, now), aggregates_(aggregates) {}

  template <class T>
  [[nodiscard]] std::size_t count() const {
    return aggregates_.count(detail::tag_of<T>());
  }

  /// The total, or the mean, so far. A mean of nothing is 0.
  [[nodiscard]] double value(Tally tally) const { return aggregates_.value(tally); }

 private:
  detail::Aggregates& aggregates_;
};

/// The world before time 0. What the scenario's [input] gives is already in it: each row of a type that is some kind's
/// body is an LP of the first such kind. New objects are numbered upwards, from 0 or from the highest id given.
class Setup : public World {
 public:
  Setup(detail::Sensor& sensor, detail::Aggregates& aggregates, detail::Builder& builder, const Space& space,
        Random& random)
      : World(sensor, aggregates, space, 0), builder_(builder), random_(random) {}

  [[nodiscard]] Random& random() const { return random_; }

  /// Whether [input] gives the objects of this type, or this field.
  template <class T>
  [[nodiscard]] bool given() const {
    return builder_.given(detail::tag_of<T>());
  }
  template <class V>
  [[nodiscard]] bool given(Field<V> field) const {
    return builder_.given(field.index);
  }

  template <class T>
  Id create(const T& object) {
    return builder_.create(detail::tag_of<T>(), &object);
  }

  template <class Body, class State>
  Id spawn(Kind<Body, State> kind, const std::type_identity_t<Body>& body = {},
           const std::type_identity_t<State>& state = {}, const Birth& birth = {}) {
    return builder_.spawn(kind.index, &body, &state, birth);
  }

  /// Spawns `count` LPs with the bodies `make(0)`, `make(1)`, ..., unless [input] gives them.
  template <class Body, class State, class Make>
  void populate(Kind<Body, State> kind, std::int64_t count, Make make) {
    if (given<Body>()) return;
    for (std::int64_t i = 0; i < count; ++i) {
      spawn(kind, make(i));
      if (i == 0) builder_.expect(count - 1);  // so that a bad body is reported before a lack of memory
    }
  }

  /// Makes an object the body of an LP, or replaces the kind, private state and birth of the LP that it has.
  template <class Body, class State>
  void animate(Id id, Kind<Body, State> kind, const std::type_identity_t<State>& state = {}, const Birth& birth = {}) {
    builder_.restart(id, kind.index, &state, birth);
  }

  template <class V>
  void set(Field<V> field, Cell cell, const detail::ValueOf<V>& value) {
    builder_.write(field.index, cell, &value);
  }

  template <class V, detail::CutsFraction<detail::ValueOf<V>> Real>
  MASWARP_CUTS_FRACTION void set(Field<V> field, Cell cell, const Real& value) {
    set(field, cell, static_cast<detail::ValueOf<V>>(value));
  }

  /// Sets every cell to `make(cell)`, row by row, unless [input] gives the field.
  template <class V, class Make>
  void fill(Field<V> field, Make make) {
    if (given(field)) return;
    for (Cell cell; cell.y < space().height(); ++cell.y) {
      for (cell.x = 0; cell.x < space().width(); ++cell.x) set(field, cell, make(cell));
    }
  }

  template <class V, class Make>
  requires detail::CutsFraction<std::remove_cvref_t<std::invoke_result_t<Make&, Cell&>>, detail::ValueOf<V>>
      MASWARP_CUTS_FRACTION void fill(Field<V> field, Make make) {
    fill(field, [&](Cell cell) { return static_cast<detail::ValueOf<V>>(make(cell)); });
  }

  /// A message that arrives at `time`.
  template <class M>
  void send(Id to, const M& message, Time time = 0) {
    builder_.send(to, detail::registered_tag<M>(), detail::encoded(message), time);
  }

  void tally(Tally tally, double amount = 1) { builder_.tally(tally, amount); }

 private:
  detail::Builder& builder_;
  Random& random_;
};

}  // namespace mw
