#pragma once

#include <compare>
#include <cstdint>
#include <functional>
#include <limits>

namespace mw {

/// Names an object or a logical process (LP). An LP and its body share one id. A default Id names nothing.
struct Id {
  std::uint64_t value = std::numeric_limits<std::uint64_t>::max();

  explicit constexpr operator bool() const { return *this != Id{}; }
  friend constexpr auto operator<=>(const Id&, const Id&) = default;
};

/// Simulated time, in whatever unit the model chooses.
using Time = double;

inline constexpr Time never = std::numeric_limits<Time>::infinity();

}  // namespace mw

template <>
struct std::hash<mw::Id> {
  std::size_t operator()(mw::Id id) const noexcept { return id.value; }
};
