#include "space/criteria.hpp"

#include <fmt/format.h>

#include <cmath>

#include "maswarp/error.hpp"
#include "schema/value.hpp"

namespace mw::detail {
namespace {

[[noreturn, gnu::noinline]] void fail_region(const Search& search, const Type& type) {
  if (type.position < 0) throw ModelError(fmt::format("a query has a region, but a {} has no position", type.name));
  const auto& [first, second, shape] = search.region;
  if (shape == Shape::box) {
    throw ModelError(
        fmt::format("a query has the box from ({}, {}) to ({}, {})", first.x, first.y, second.x, second.y));
  }
  throw ModelError(fmt::format("a query has the centre ({}, {}) and the radius {}", first.x, first.y, second.x));
}

bool within_ends(double value, double low, double high, double wrapped_low, double wrapped_high, double side) {
  if (high < low) return false;
  if (high - low >= side) return true;
  return wrapped_low <= wrapped_high ? wrapped_low <= value && value <= wrapped_high
                                     : wrapped_low <= value || value <= wrapped_high;
}

}  // namespace

Criteria::Criteria(const Search& search, const Type& type, const Space& space)
    : first{search.region.first.x, search.region.first.y},
      second{search.region.second.x, search.region.second.y},
      except(search.except),
      shape(search.region.shape) {
  if (shape != Shape::everywhere) {
    const bool sound = shape == Shape::box ? std::isfinite(second.x + second.y) : second.x >= 0;
    if (type.position < 0 || !sound || !std::isfinite(first.x + first.y)) fail_region(search, type);
    if (shape != Shape::box) first = space.wrap(first);
  }
  for (const Condition& condition : search.conditions) {
    const Test test{static_cast<std::uint64_t>(type.attribute_at[condition.offset]), condition.limits};
    store(&test_bytes[test_count++ * sizeof(Test)], test);
  }
}

bool Criteria::passes_tests(const Type& type, const std::byte* row) const {
  for (std::size_t i = 0; i < test_count; ++i) {
    const Attribute& attribute = type.attributes[test(i).attribute];
    if (!lies_in(attribute.format, row + attribute.offset, test(i).limits)) return false;
  }
  return true;
}

bool Criteria::covers(const Space& space, Vec2 point, Vec2& offset) const {
  if (shape != Shape::box) {
    offset = space.displacement(first, point);
    if (shape == Shape::disc) return dot(offset, offset) <= second.x * second.x;
    return std::abs(offset.x) <= second.x && std::abs(offset.y) <= second.x;
  }
  offset = space.displacement(space.wrap((first + second) / 2), point);
  if (!space.is_torus()) return first.x <= point.x && point.x <= second.x && first.y <= point.y && point.y <= second.y;
  const Vec2 low = space.wrap(first);
  const Vec2 high = space.wrap(second);
  return within_ends(point.x, first.x, second.x, low.x, high.x, space.width()) &&
         within_ends(point.y, first.y, second.y, low.y, high.y, space.height());
}

bool Criteria::matches(const Space& space, const Type& type, Id id, const std::byte* row) const {
  Vec2 offset;
  return id != except && (shape == Shape::everywhere || covers(space, position_in(type, row), offset)) &&
         passes_tests(type, row);
}

Vec2 position_in(const Type& type, const std::byte* row) {
  const Attribute& position = type.attributes[type.position];
  return as_point(position.format, row + position.offset);
}

}  // namespace mw::detail
