#pragma once

#include <cstddef>
#include <cstdint>

// Digests, ids and the order of actions depend on these two, so they can never change.

namespace mw::detail {

/// One to one, so distinct inputs never tie.
constexpr std::uint64_t mix(std::uint64_t x) {
  x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27U)) * 0x94d049bb133111eb;
  return x ^ (x >> 31U);
}

constexpr std::uint64_t mix(std::uint64_t hash, std::uint64_t value) {
  return mix((hash + 0x9e3779b97f4a7c15) ^ value);
}

std::uint64_t hash_bytes(const void* bytes, std::size_t size, std::uint64_t seed);

}  // namespace mw::detail
