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
  Criteria(const Search& search, const Type& type);

  [[nodiscard]] const Test& test(std::size_t index) const {
    return reinterpret_cast<const Test*>(test_bytes.data())[index];
  }
  /// How many of its bytes mean anything.
  [[nodiscard]] std::size_t size() const { return sizeof(Criteria) - sizeof test_bytes + test_count * sizeof(Test); }

  /// Those of its first test of the attribute, or null.
  [[nodiscard]] const Limits* limits_of(int attribute) const;

  [[nodiscard, gnu::noinline]] bool passes_tests(const Type& type, const std::byte* row) const;
  [[nodiscard, gnu::noinline]] bool matches(const Type& type, Id id, const std::byte* row) const;
};

/// What a subscription is indexed by: the centre of its region, or the low end of its range.
using Anchor = Vec2;
/// Covers the rounding in anchors and reaches.
inline constexpr double anchor_margin = 1e-9;

/// A subscription's row.
struct StandingQuery {
  Anchor anchor;
  Id subscriber;
  std::int32_t slot = 0;
  std::uint32_t wakes = 0;
  Criteria criteria;
};

/// For the digest and checkpoints, so it can never change: the region's two points, the id left out, the shape and the
/// number of tests; then each test's attribute and limits.
std::string encode_query(const Criteria& query);
Criteria decode_query(std::string_view bytes);

}  // namespace mw::detail
