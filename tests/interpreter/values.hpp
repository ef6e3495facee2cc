#pragma once

#include <cstdint>
#include <cstring>
#include <optional>
#include <type_traits>

#include "interpreter/interpreter.hpp"

// The values of attributes and cells, which are kept as bytes.

namespace mw::test::naive {

inline Bytes bytes_at(const void* place, std::size_t size) { return {static_cast<const char*>(place), size}; }

template <class V>
Bytes bytes_of(const V& value) {
  return bytes_at(&value, sizeof value);
}

template <class V>
V value_at(const void* place, std::size_t index = 0) {
  V value;
  std::memcpy(static_cast<void*>(&value), static_cast<const char*>(place) + index * sizeof value, sizeof value);
  return value;
}

/// Calls `use` with a zero of the scalar's C++ type.
template <class Use>
auto with_type(detail::Scalar scalar, Use use) {
  using enum detail::Scalar;
  if (scalar == boolean || scalar == u8) return use(std::uint8_t{});
  if (scalar == u16) return use(std::uint16_t{});
  if (scalar == u32) return use(std::uint32_t{});
  if (scalar == u64 || scalar == id) return use(std::uint64_t{});
  if (scalar == i8) return use(std::int8_t{});
  if (scalar == i16) return use(std::int16_t{});
  if (scalar == i32) return use(std::int32_t{});
  if (scalar == i64) return use(std::int64_t{});
  return scalar == f32 ? use(float{}) : use(double{});
}

inline bool in_range(detail::Format format, const Bytes& value, const detail::Limits& limits) {
  return with_type(format.scalar, [&]<class V>(V) {
    for (std::size_t part = 0; part < format.parts; ++part) {
      const V number = value_at<V>(value.data(), part);
      if (!(value_at<V>(limits.low.data(), part) <= number && number <= value_at<V>(limits.high.data(), part)))
        return false;
    }
    return true;
  });
}

/// Nothing, if a whole number overflows.
inline std::optional<Bytes> sum_of(detail::Format format, const Bytes& value, const Bytes& amount) {
  return with_type(format.scalar, [&]<class V>(V sum) -> std::optional<Bytes> {
    Bytes result;
    for (std::size_t part = 0; part < format.parts; ++part) {
      const V left = value_at<V>(value.data(), part);
      const V right = value_at<V>(amount.data(), part);
      if constexpr (std::is_floating_point_v<V>) {
        sum = left + right;
      } else if (__builtin_add_overflow(left, right, &sum)) {
        return std::nullopt;
      }
      result += bytes_of(sum);
    }
    return result;
  });
}

}  // namespace mw::test::naive
