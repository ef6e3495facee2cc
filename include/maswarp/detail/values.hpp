#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <type_traits>
#include <typeinfo>

#include "maswarp/attribute.hpp"
#include "maswarp/geometry.hpp"
#include "maswarp/id.hpp"

// Turns typed attributes and ranges into the plain descriptions that the kernel works with.

namespace mw::detail {

enum class Scalar : std::uint8_t { boolean, i8, i16, i32, i64, u8, u16, u32, u64, f32, f64, id };
enum class Writes : std::uint8_t { never, exclusive, cumulative };

/// A value is one scalar, or two for a Vec2 or a Cell.
struct Format {
  Scalar scalar = Scalar::f64;
  std::uint8_t parts = 1;
  std::uint8_t size = 8;
  Writes writes = Writes::exclusive;
};

template <class A>
struct Unwrap {
  using Value = A;
  static constexpr Writes writes = Writes::exclusive;
};
template <class V>
struct Unwrap<Static<V>> {
  using Value = V;
  static constexpr Writes writes = Writes::never;
};
template <class V>
struct Unwrap<Cumulative<V>> {
  using Value = V;
  static constexpr Writes writes = Writes::cumulative;
};

template <class A>
using ValueOf = typename Unwrap<A>::Value;

template <class V>
inline constexpr bool is_point = std::is_same_v<V, Vec2> || std::is_same_v<V, Cell>;

template <class V>
constexpr Scalar scalar_of() {
  if constexpr (std::is_enum_v<V>) {
    return scalar_of<std::underlying_type_t<V>>();
  } else if constexpr (is_point<V>) {
    return scalar_of<decltype(V::x)>();
  } else if constexpr (std::is_same_v<V, Id>) {
    return Scalar::id;
  } else if constexpr (std::is_same_v<V, bool>) {
    return Scalar::boolean;
  } else if constexpr (std::is_same_v<V, float> || std::is_same_v<V, double>) {
    return sizeof(V) == 4 ? Scalar::f32 : Scalar::f64;
  } else {
    static_assert(std::is_integral_v<V>, "an attribute is a number, bool, enum, mw::Id, mw::Vec2 or mw::Cell");
    constexpr std::array by_size{0, 0, 1, 0, 2, 0, 0, 0, 3};
    return static_cast<Scalar>(static_cast<int>(std::is_signed_v<V> ? Scalar::i8 : Scalar::u8) + by_size[sizeof(V)]);
  }
}

template <class A>
constexpr Format format_of() {
  using V = ValueOf<A>;
  return {scalar_of<V>(), is_point<V> ? 2 : 1, sizeof(V), Unwrap<A>::writes};
}

template <class A>
constexpr void require_settable() {
  static_assert(Unwrap<A>::writes != Writes::never, "a static attribute is set at creation and cannot be written");
  static_assert(Unwrap<A>::writes != Writes::cumulative, "a cumulative attribute cannot be set: use add()");
}

template <class A>
constexpr void require_addable() {
  static_assert(Unwrap<A>::writes == Writes::cumulative, "only an mw::Cumulative attribute can be added to");
}

struct StoredName {};

/// What the process knows of one C++ type. The same in every run, so it is no shared state.
struct TypeTag {
  std::uint32_t slot;       // small and dense, for table look-ups
  std::uint32_t namesakes;  // stands for all types with this hash, and is no slot
  std::uint32_t hash;       // of the mangled name, so the same in every process
  const char* mangled_name;
};

TypeTag make_type_tag(const char* mangled_name);

/// A type of the library's own that reaches a checkpoint has a `stored_name`, so that it can be renamed or moved.
template <class T>
const TypeTag& tag_of() {
  static const TypeTag tag = make_type_tag([] {
    if constexpr (requires { T::stored_name(StoredName{}); })
      return T::stored_name(StoredName{});
    else
      return typeid(T).name();
  }());
  return tag;
}

/// An attribute, as the compiler knows it.
struct Member {
  static constexpr std::uint32_t removal = UINT32_MAX;

  const TypeTag* type = nullptr;
  std::uint32_t offset = 0;
};

template <class T, class A>
Member member_of(A T::*member) {
  const T probe{};
  const auto offset = reinterpret_cast<const char*>(&(probe.*member)) - reinterpret_cast<const char*>(&probe);
  return {&tag_of<T>(), static_cast<std::uint32_t>(offset)};
}

template <class T>
Member member_of(Removal<T> /*right*/) {
  return {&tag_of<T>(), Member::removal};
}

/// A range as bytes in an attribute's own format.
struct Limits {
  alignas(8) std::array<std::byte, 16> low{};
  alignas(8) std::array<std::byte, 16> high{};
};

template <class V>
constexpr V extreme(bool highest) {
  if constexpr (std::is_enum_v<V>) {
    return static_cast<V>(extreme<std::underlying_type_t<V>>(highest));
  } else if constexpr (is_point<V>) {
    return {extreme<decltype(V::x)>(highest), extreme<decltype(V::x)>(highest)};
  } else if constexpr (std::is_same_v<V, Id>) {
    return {extreme<std::uint64_t>(highest)};
  } else if constexpr (std::is_floating_point_v<V>) {
    return highest ? std::numeric_limits<V>::infinity() : -std::numeric_limits<V>::infinity();
  } else {
    return highest ? std::numeric_limits<V>::max() : std::numeric_limits<V>::lowest();
  }
}

template <class V>
Limits limits_between(const V& low, const V& high) {
  Limits limits;
  std::memcpy(limits.low.data(), &low, sizeof(V));
  std::memcpy(limits.high.data(), &high, sizeof(V));
  return limits;
}

/// The values of type V that lie in a range of numbers of another type: [0.5, 300] holds the bytes 1 to 255.
template <class V, class R>
Limits numeric_limits_of(const Range<R>& range) {
  using Wide = long double;
  const auto least = static_cast<Wide>(extreme<V>(false));
  const auto most = static_cast<Wide>(extreme<V>(true));
  Wide low = range.low ? static_cast<Wide>(*range.low) : least;
  Wide high = range.high ? static_cast<Wide>(*range.high) : most;
  if constexpr (std::is_integral_v<V>) {
    low = range.excludes_low ? std::floor(low) + 1 : std::ceil(low);
    high = std::floor(high);
  } else if (range.excludes_low) {
    low = std::nextafter(static_cast<V>(low), extreme<V>(true));
  }
  if (!(low <= high && low <= most && high >= least)) return limits_between(extreme<V>(true), extreme<V>(false));
  return limits_between(static_cast<V>(low < least ? least : low), static_cast<V>(high > most ? most : high));
}

template <class V, class R>
Limits limits_of(const Range<R>& range) {
  if constexpr (std::is_arithmetic_v<V>) {
    if (!std::is_same_v<V, R> || range.excludes_low) return numeric_limits_of<V>(range);
  }
  return limits_between(range.low ? static_cast<V>(*range.low) : extreme<V>(false),
                        range.high ? static_cast<V>(*range.high) : extreme<V>(true));
}

template <class V, class R>
Limits limits_of(const R& value) {
  return limits_of<V>(between<ValueOf<R>>(value, value));
}

}  // namespace mw::detail
