#pragma once

#include <array>
#include <cstddef>
#include <iterator>
#include <span>

#include "maswarp/detail/kernel.hpp"

namespace mw {

/// Describes a set of objects of type T: at most one region, and up to four ranges of attributes.
/// All bounds are inclusive.
template <class T>
class Query {
 public:
  Query& within(Vec2 centre, double radius) { return in({centre, {radius, radius}, detail::Shape::disc}); }
  /// At most `reach` away along each axis.
  Query& around(Vec2 centre, double reach) { return in({centre, {reach, reach}, detail::Shape::square}); }
  /// On a torus the box may run over the edge. Offsets are from its middle.
  Query& in_box(Vec2 low, Vec2 high) { return in({low, high, detail::Shape::box}); }

  /// `wanted` is a value or a Range.
  template <class A, class Wanted>
  Query& where(A T::*attribute, const Wanted& wanted) {
    if (count_ == conditions_.size()) detail::fail("a query takes at most four where() conditions");
    conditions_[count_++] = {detail::member_of(attribute).offset, detail::limits_of<detail::ValueOf<A>>(wanted)};
    return *this;
  }

  Query& except(Id id) {
    except_ = id;
    return *this;
  }

 private:
  friend class Senses;
  friend class Action;

  Query& in(const detail::Region& region) {
    region_ = region;
    return *this;
  }
  [[nodiscard]] detail::Search search() const {
    return {&detail::tag_of<T>(), region_, except_, {conditions_.data(), count_}};
  }

  detail::Region region_;
  Id except_;
  std::array<detail::Condition, detail::most_conditions> conditions_{};
  std::size_t count_ = 0;
};

/// An object that a query found: `for (const auto& [id, offset, bird] : ...)`.
template <class T>
struct Found {
  Id id;
  Vec2 offset;  // the shortest displacement from the region's centre; zero without a region
  const T& object;

  const T* operator->() const { return &object; }
};

/// The results of a query, in canonical order. Valid until the activation ends: keep ids or copies, not this.
template <class T>
class Results {
 public:
  class Iterator {
   public:
    using iterator_category = std::forward_iterator_tag;
    using value_type = Found<T>;
    using difference_type = std::ptrdiff_t;
    using pointer = void;
    using reference = Found<T>;

    Iterator() = default;
    Found<T> operator*() const {
      return {*reinterpret_cast<const Id*>(hit_->row), hit_->offset,
              *reinterpret_cast<const T*>(hit_->row + sizeof(Id))};
    }
    Iterator& operator++() {
      ++hit_;
      return *this;
    }
    Iterator operator++(int) { return Iterator(hit_++); }
    friend bool operator==(Iterator, Iterator) = default;

   private:
    friend class Results;

    explicit Iterator(const detail::Hit* hit) : hit_(hit) {}

    const detail::Hit* hit_ = nullptr;
  };

  [[nodiscard]] Iterator begin() const { return Iterator(hits_.data()); }
  [[nodiscard]] Iterator end() const { return Iterator(hits_.data() + hits_.size()); }
  [[nodiscard]] std::size_t size() const { return hits_.size(); }
  [[nodiscard]] bool empty() const { return hits_.empty(); }

  Found<T> operator[](std::size_t index) const {
    if (index >= size()) detail::fail("an index lies beyond the results of a query");
    return *Iterator(&hits_[index]);
  }

 private:
  friend class Senses;

  explicit Results(std::span<const detail::Hit> hits) : hits_(hits) {}

  std::span<const detail::Hit> hits_;
};

}  // namespace mw

/// An iterator outlives the Results that it came from.
template <class T>
inline constexpr bool std::ranges::enable_borrowed_range<mw::Results<T>> = true;
