#pragma once

#include <array>
#include <limits>
#include <optional>

#include "maswarp/query.hpp"
#include "maswarp/space.hpp"
#include "maswarp/window.hpp"

namespace mw {

/// Reads the world as of one instant. Agents, metrics and set-up all sense through it.
class Senses {
 public:
  Senses(const Senses&) = delete;
  Senses& operator=(const Senses&) = delete;

  [[nodiscard]] Time now() const { return now_; }
  [[nodiscard]] const Space& space() const { return space_; }

  /// Whether an object or an LP has this id.
  [[nodiscard]] bool exists(Id id) const { return sensor_.exists(id); }

  /// The object, or nothing if there is no T with this id.
  template <class T>
  [[nodiscard]] std::optional<T> find(Id id) const {
    T object{};
    return sensor_.find(detail::tag_of<T>(), id, &object) ? std::optional<T>(object) : std::nullopt;
  }

  /// One attribute of the object.
  template <class T, class A>
  [[nodiscard]] std::optional<detail::ValueOf<A>> find(Id id, A T::*attribute) const {
    detail::ValueOf<A> value{};
    return sensor_.find(detail::member_of(attribute), id, &value) ? std::optional(value) : std::nullopt;
  }

  /// Like `find`, but a missing object is an error.
  template <class T>
  [[nodiscard]] T get(Id id) const {
    T object{};
    if (!sensor_.find(detail::tag_of<T>(), id, &object)) detail::fail_missing(detail::tag_of<T>(), id);
    return object;
  }

  /// Who owns an attribute (`&Mine::position`) or `mw::removal<Mine>`; nothing if it is free.
  template <class Right>
  [[nodiscard]] Id owner(Id id, Right right) const {
    return sensor_.owner(detail::member_of(right), id);
  }

  /// With a region, results come by index cell and then id; without, by id.
  template <class T>
  [[nodiscard]] Results<T> select(const Query<T>& query) const {
    return Results<T>(sensor_.search(query.search()));
  }

  template <class T>
  [[nodiscard]] Results<T> all() const {
    return select(Query<T>());
  }
  template <class T>
  [[nodiscard]] Results<T> within(Vec2 centre, double radius) const {
    return centred_on<T>(centre, radius, detail::Shape::disc, {});
  }
  /// At most `reach` away along each axis; with 0, those on one spot.
  template <class T>
  [[nodiscard]] Results<T> around(Vec2 centre, double reach) const {
    return centred_on<T>(centre, reach, detail::Shape::square, {});
  }

  /// A torus wraps the cell. Outside a bounded field it is an error.
  template <class V>
  [[nodiscard]] detail::ValueOf<V> read(Field<V> field, Cell cell) const {
    detail::ValueOf<V> value{};
    sensor_.read(field.index, cell, &value);
    return value;
  }

  /// The cells at most `radius` columns and rows from `centre`, itself included.
  template <class V>
  [[nodiscard]] Window<detail::ValueOf<V>> window(Field<V> field, Cell centre, int radius) const {
    return Window<detail::ValueOf<V>>(sensor_.window(field.index, centre, radius, detail::Shape::square));
  }

  /// Like `window`, but reads only the cells within a distance of `radius`. The corners hold zero.
  template <class V>
  [[nodiscard]] Window<detail::ValueOf<V>> window_within(Field<V> field, Cell centre, int radius) const {
    return Window<detail::ValueOf<V>>(sensor_.window(field.index, centre, radius, detail::Shape::disc));
  }

  /// The whole field.
  template <class V>
  [[nodiscard]] Window<detail::ValueOf<V>> window(Field<V> field) const {
    return window(field, {}, std::numeric_limits<int>::max());
  }

  /// A uniformly random one of the cells that hold `wanted`, or nothing if none does.
  template <class V>
  std::optional<Cell> random_cell(Field<V> field, detail::ValueOf<V> wanted, Random& random) const {
    constexpr int guesses = 64;
    for (int guess = 0; guess < guesses; guess += 4) {
      // Four are fetched at once, but only those that are read count as drawn.
      std::array<Random, 4> after{random, random, random, random};
      std::array<Cell, 4> cells;
      for (std::size_t i = 0; i < cells.size(); ++i) {
        cells[i] = space_.random_cell(random);
        after[i] = random;
      }
      sensor_.expect(field.index, cells);
      for (std::size_t i = 0; i < cells.size(); ++i) {
        if (read(field, cells[i]) != wanted) continue;
        random = after[i];
        return cells[i];
      }
    }
    std::optional<Cell> chosen;
    if (sensor_.pick_cell(field.index, detail::limits_between(wanted, wanted), random, chosen)) return chosen;
    const detail::Patch patch = sensor_.window(field.index, {}, std::numeric_limits<int>::max(), detail::Shape::square);
    const Window<detail::ValueOf<V>> whole(patch);
    if (const int matches = whole.count(wanted); matches > 0) {
      const auto values = whole.values();
      std::size_t index = 0;
      for (int skip = random.below(matches); values[index] != wanted || skip-- > 0;) ++index;
      chosen = whole.cell(index);
    }
    sensor_.give_back(patch);
    return chosen;
  }

 protected:
  Senses(detail::Sensor& sensor, const Space& space, Time now) : sensor_(sensor), space_(space), now_(now) {}
  ~Senses() = default;

  template <class T>
  [[nodiscard]] Results<T> centred_on(Vec2 centre, double reach, detail::Shape shape, Id except) const {
    return Results<T>(
        sensor_.search({&detail::tag_of<T>(), {{centre.x, centre.y}, {reach, reach}, shape}, except, {}}));
  }

 private:
  detail::Sensor& sensor_;
  const Space& space_;
  Time now_;
};

}  // namespace mw
