#pragma once

#include <optional>
#include <type_traits>

/// Marks an overload that takes a real number for a whole one. It warns at the caller's line, whatever the flags.
#define MASWARP_CUTS_FRACTION \
  [[deprecated("a real number loses its fraction here: round or cast it, or make the attribute a double")]]

namespace mw {

namespace detail {
template <class From, class To>
concept CutsFraction = std::is_integral_v<To> && std::is_convertible_v<From, To> &&
    (std::is_floating_point_v<From> || std::is_floating_point_v<decltype(From::value)>);
}

// A plain member of an object's struct is an exclusive attribute. These two wrappers give the other kinds.

/// An attribute that is set at creation and never written again.
template <class V>
struct Static {
  V value{};

  constexpr Static() = default;
  constexpr Static(V initial) : value(initial) {}
  template <detail::CutsFraction<V> Real>
  MASWARP_CUTS_FRACTION constexpr Static(Real initial) : value(static_cast<V>(initial)) {}
  constexpr operator V() const { return value; }
};

/// An attribute that is added to, never set. Every increment of an instant applies.
template <class V>
struct Cumulative {
  V value{};

  constexpr Cumulative() = default;
  constexpr Cumulative(V initial) : value(initial) {}
  template <detail::CutsFraction<V> Real>
  MASWARP_CUTS_FRACTION constexpr Cumulative(Real initial) : value(static_cast<V>(initial)) {}
  constexpr operator V() const { return value; }
};

/// The values from `low` to `high`, both included. A missing end is no limit.
template <class V>
struct Range {
  std::optional<V> low;
  std::optional<V> high;
  bool excludes_low = false;
};

template <class V>
constexpr Range<V> between(V low, V high) {
  return {low, high};
}

template <class V>
constexpr Range<V> at_least(V low) {
  return {low, std::nullopt};
}

template <class V>
constexpr Range<V> at_most(V high) {
  return {std::nullopt, high};
}

template <class V>
constexpr Range<V> above(V low) {
  return {low, std::nullopt, true};
}

/// The right to remove an object of type T. It is owned and declared like an attribute: `mw::removal<Mine>`.
template <class T>
struct Removal {};

template <class T>
inline constexpr Removal<T> removal{};

}  // namespace mw
