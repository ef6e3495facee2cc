#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "maswarp/detail/kernel.hpp"
#include "schema/schema.hpp"

namespace mw::detail {

/// A checked query. A centre lies inside a torus. It has no pointer and no padding, so it can be logged, stored in a
/// subscription and hashed.
struct Criteria {
  struct Test {
    std::uint64_t attribute;
    Limits limits;
  };

  Vec2 first;
  Vec2 second;
  Id except;
  Shape shape = Shape::everywhere;
  std::uint32_t test_count = 0;
  // Left uninitialised: most queries have no test.
  alignas(8) std::array<std::byte, most_conditions * sizeof(Test)> test_bytes;

  Criteria() {}  // NOLINT(modernize-use-equals-default): `= default` would let braces zero the tests
  /// Throws ModelError.
  Criteria(const Search& search, const Type& type, const Space& space);

  [[nodiscard]] const Test& test(std::size_t index) const {
    return reinterpret_cast<const Test*>(test_bytes.data())[index];
  }
  /// How many of its bytes mean anything.
  [[nodiscard]] std::size_t size() const { return sizeof(Criteria) - sizeof test_bytes + test_count * sizeof(Test); }

  [[nodiscard, gnu::noinline]] bool passes_tests(const Type& type, const std::byte* row) const;
  /// Whether a point is in the region, and how far it is from the centre.
  bool covers(const Space& space, Vec2 point, Vec2& offset) const;
  [[nodiscard, gnu::noinline]] bool matches(const Space& space, const Type& type, Id id, const std::byte* row) const;
};

/// A subscription's row.
struct StandingQuery {
  Vec2 anchor;  // the centre of its region, or the low end of its range
  Id subscriber;
  std::int32_t slot = 0;
  std::uint32_t wakes = 0;
  Criteria criteria;
};

/// Needs a type that has a position.
Vec2 position_in(const Type& type, const std::byte* row);

}  // namespace mw::detail
