#pragma once

#include "space/geometry.hpp"

// The inner loop of a range query in the plane. No branch depends on a candidate: each is written, and kept by moving
// on.

namespace mw::detail {

using Pair = double __attribute__((vector_size(16)));

/// The second half of the pair, in the first.
inline Pair swapped(Pair pair) {
#if defined(__x86_64__)
  // Compilers copy it first.
  asm("pshufd $0x4e, %1, %0" : "=x"(pair) : "x"(Pair{pair}));
  return pair;
#else
  return Pair{pair[1], pair[0]};
#endif
}

/// `hit` for a candidate that fails, and otherwise the next.
inline Hit* move_on(Hit* hit, double measure, double limit, const std::byte* row, Id except) {
#if defined(__x86_64__)
  // Compilers make a branch of the plain form, or twice the instructions.
  Hit* next = hit + 1;
  asm("cmp %[id], %[except]\n\tcmove %[hit], %[next]\n\tucomisd %[measure], %[limit]\n\tcmovae %[next], %[hit]"
      : [hit] "+r"(hit), [next] "+&r"(next)
      : [measure] "x"(measure), [limit] "x"(limit), [id] "m"(*reinterpret_cast<const std::byte(*)[sizeof(Id)]>(row)),
        [except] "r"(except.value)
      : "cc");
  return hit;
#else
  return hit + ((measure <= limit ? 1 : 0) & (load<Id>(row) != except ? 1 : 0));
#endif
}

/// Binning::filter for a disc or a square. `shift` is a Pair across the edge of a torus.
template <class Position, bool IsDisc, class... Shift>
inline Hit* sift(const Criteria& query, const Candidates& candidates, std::size_t stride, std::size_t position_at,
                 Hit* hit, Shift... shift) {
  const Pair centre{query.first.x, query.first.y};
  const double limit = IsDisc ? query.second.x * query.second.x : query.second.x;
  const Id except = query.except;
  for (const std::span<const std::byte> rows : candidates.stretches) {
    for (const std::byte *row = rows.data(), *end = row + rows.size(); row != end; row += stride) {
      Pair offset;
      if constexpr (std::is_same_v<Position, Vec2>) {
        offset = load<Pair>(row + sizeof(Id) + position_at);
      } else {
        const Vec2 point = load<Position>(row + sizeof(Id) + position_at);
        offset = Pair{point.x, point.y};
      }
      offset = ((offset - centre) + ... + shift);
      store(reinterpret_cast<std::byte*>(&hit->offset), offset);
      hit->row = row;
      const Pair size = IsDisc ? offset * offset : offset > 0 ? offset : -offset;
      const double other = swapped(size)[0];
      hit = move_on(hit, IsDisc ? size[0] + other : std::max(size[0], other), limit, row, except);
    }
  }
  return hit;
}

}  // namespace mw::detail
