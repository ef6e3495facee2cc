#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <type_traits>

#include "maswarp/detail/kernel.hpp"
#include "state/value.hpp"

// The inner loop of a range query. No branch depends on a candidate: each is written, and kept by moving on.

namespace mw::detail {

struct Sieve {
  Vec2 centre;
  Vec2 shift;
  double limit;  // the radius squared for a disc, and otherwise the reach
  Id except;
  std::size_t stride;
  std::size_t position_at;
};

/// Appends the rows that pass at `hits`, and returns the new end.
template <class Position, bool IsDisc>
inline Hit* sift(const Sieve& sieve, std::span<const std::byte> rows, Hit* hits) {
  using Pair = double __attribute__((vector_size(16)));
  const Pair centre{sieve.centre.x, sieve.centre.y};
  const Pair shift{sieve.shift.x, sieve.shift.y};
  const double limit = sieve.limit;
  const Id except = sieve.except;
  const std::size_t stride = sieve.stride;
  const std::size_t position_at = sieve.position_at;
  auto* next = reinterpret_cast<std::byte*>(hits);
  for (const std::byte *row = rows.data(), *end = row + rows.size(); row != end; row += stride) {
    Pair offset;
    if constexpr (std::is_same_v<Position, Vec2>) {
      offset = load<Pair>(row + position_at);
    } else {
      const Vec2 point = load<Position>(row + position_at);
      offset = Pair{point.x, point.y};
    }
    offset = (offset - centre) + shift;
    store(next + offsetof(Hit, offset), offset);
    store(next + offsetof(Hit, row), row);
    const Pair size = IsDisc ? offset * offset : offset > 0 ? offset : -offset;
    const Pair swapped{size[1], size[0]};
    const auto inside = (IsDisc ? size + swapped : size > swapped ? size : swapped) <= limit;
    std::size_t allowed = load<Id>(row) != except ? sizeof(Hit) : 0;
    asm("" : "+r"(allowed));  // or GCC makes a branch of it
    next += allowed & inside[0];
  }
  return reinterpret_cast<Hit*>(next);
}

}  // namespace mw::detail
