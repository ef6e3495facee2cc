#pragma once

#include <cstdint>

// What Model's declarations return. Behaviours capture them by value.

namespace mw {

/// A dense grid of values. V is a number, bool or enum, bare (exclusive) or in Static or Cumulative.
template <class V>
struct Field {
  std::uint32_t index = UINT32_MAX;
};

/// A total, or a mean, that events contribute to. It is exact in any order and counts committed events only.
struct Tally {
  std::uint32_t index = UINT32_MAX;
};

/// A family of subscriptions to objects of type T.
template <class T>
struct Topic {
  std::uint32_t index = UINT32_MAX;
};

/// The body of an LP that has none.
struct NoBody {};

/// The private state of an LP that has none.
struct NoState {};

/// A type of LP: what its body is, what it keeps private, and how it behaves.
template <class Body, class State = NoState>
struct Kind {
  std::uint32_t index = UINT32_MAX;
};

}  // namespace mw
