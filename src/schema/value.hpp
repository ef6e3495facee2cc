#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string>

#include "maswarp/detail/values.hpp"

// Arithmetic on attribute values whose type is known only at run time.

namespace mw::detail {

template <class V>
V load(const void* bytes) {
  V value;
  std::memcpy(static_cast<void*>(&value), bytes, sizeof(V));
  return value;
}

template <class V>
void store(void* bytes, const V& value) {
  std::memcpy(bytes, &value, sizeof(V));
}

/// Calls `use` with a zero of the C++ type that holds the scalar.
template <class Use>
decltype(auto) with_scalar(Scalar scalar, Use&& use) {
  switch (scalar) {
    case Scalar::i8:
      return use(std::int8_t{});
    case Scalar::i16:
      return use(std::int16_t{});
    case Scalar::i32:
      return use(std::int32_t{});
    case Scalar::i64:
      return use(std::int64_t{});
    case Scalar::boolean:
    case Scalar::u8:
      return use(std::uint8_t{});
    case Scalar::u16:
      return use(std::uint16_t{});
    case Scalar::u32:
      return use(std::uint32_t{});
    case Scalar::u64:
    case Scalar::id:
      return use(std::uint64_t{});
    case Scalar::f32:
      return use(float{});
    case Scalar::f64:
      break;
  }
  return use(double{});
}

/// memcpy for the few sizes that a value has, without a call.
inline void copy_value(void* to, const void* from, std::size_t size) {
  if (size == 16) {
    std::memcpy(to, from, 16);
  } else if (size == 8) {
    std::memcpy(to, from, 8);
  } else if (size == 4) {
    std::memcpy(to, from, 4);
  } else if (size == 1) {
    std::memcpy(to, from, 1);
  } else {
    std::memcpy(to, from, size);
  }
}

/// memcpy for rows, whose size is a multiple of 8 and nearly always small.
inline void copy_row(std::byte* to, const std::byte* from, std::size_t size) {
  if (size > 64) {
    std::memcpy(to, from, size);
  } else if (size >= 32) {
    std::memcpy(to, from, 32);
    std::memcpy(to + size - 32, from + size - 32, 32);
  } else if (size >= 16) {
    std::memcpy(to, from, 16);
    std::memcpy(to + size - 16, from + size - 16, 16);
  } else if (size != 0) {
    std::memcpy(to, from, 8);
  }
}

inline double as_double(Scalar scalar, const std::byte* value) {
  return with_scalar(scalar, [&](auto zero) { return static_cast<double>(load<decltype(zero)>(value)); });
}

inline Vec2 as_point(const Format& format, const std::byte* value) {
  return format.scalar == Scalar::f64 ? load<Vec2>(value) : Vec2(load<Cell>(value));
}

bool lies_in(const Format& format, const std::byte* value, const Limits& limits);

/// Equal as numbers (0 and -0), or as bytes (the same NaN).
bool same_value(const Format& format, const std::byte* a, const std::byte* b);

/// Returns false, and may leave the value changed, if a whole number overflows.
bool add_to(const Format& format, std::byte* value, const std::byte* amount);

std::string describe_value(const Format& format, const std::byte* value);

}  // namespace mw::detail
