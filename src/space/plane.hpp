#pragma once

#include <fmt/format.h>

#include "base/assert.hpp"
#include "space/geometry.hpp"
#include "space/sieve.hpp"

namespace mw::detail {

inline Tiling tile_plane(const Space& space, double bin_size) {
  const auto along = [&](double side) {
    return static_cast<int>(std::clamp<double>(side / bin_size, 1, Axis::most_bins));
  };
  Tiling tiling{{along(space.width()), along(space.height())}};
  // Large tiles mean few locks and log records for a query; a small world needs small ones to be divided at all.
  constexpr std::int64_t fewest_tiles = 256;
  const std::int64_t bins = std::int64_t{tiling.bins.x} * tiling.bins.y;
  while (tiling.shift < 3 && (bins >> (2 * tiling.shift + 2)) >= fewest_tiles) ++tiling.shift;
  return tiling;
}

/// A rectangle or a torus. `Position` is Vec2 in a continuous space, and Cell on a grid.
template <class Position>
class Plane final : public Geometry {
 public:
  Plane(const Space& space, const Type& type, double bin_size)
      : Geometry(type, type.position, tile_plane(space, bin_size)),
        space_(space),
        type_name_(type.name),
        offset_(type.attributes[attribute].offset),
        x_{0, tiling.bins.x / space.width(), tiling.bins.x},
        y_{0, tiling.bins.y / space.height(), tiling.bins.y} {}

  [[nodiscard]] Bin bin_of(Id /*id*/, const std::byte* row) const override {
    const Vec2 point = position_in(row);
    return {x_.bin(point.x), y_.bin(point.y)};
  }

  [[nodiscard]] Footprint footprint(const Criteria& query) const override {
    // The usual one is found quickly: a small square that crosses no edge.
    constexpr double most_bins = Footprint::small - 1;
    if (!is_centred(query)) return any_footprint(query);
    const Vec2 centre = query.first;
    const double reach = query.second.x + (std::abs(centre.x) + std::abs(centre.y) + query.second.x) * rounding;
    const Vec2 from{(centre.x - reach) * x_.scale, (centre.y - reach) * y_.scale};
    const Vec2 to{(centre.x + reach) * x_.scale, (centre.y + reach) * y_.scale};
    if (!(from.x >= 0 && from.y >= 0 && to.x < x_.bins && to.y < y_.bins && to.x - from.x < most_bins &&
          to.y - from.y < most_bins))
      return any_footprint(query);
    Bin low{static_cast<int>(from.x), static_cast<int>(from.y)};
    const Bin high{static_cast<int>(to.x), static_cast<int>(to.y)};
    if (is_grid) low = {x_.bin(std::ceil(centre.x - reach)), y_.bin(std::ceil(centre.y - reach))};
    if (is_grid && (low.x > high.x || low.y > high.y)) return any_footprint(query);
    return {{{{{low.x, high.x}}}}, {{{{low.y, high.y}}}}, true};
  }

  Hit* filter(const Criteria& query, const Candidates& candidates, Hit* hits) const override {
    if (query.shape == Shape::disc && !candidates.shift) [[likely]]
      return sift<Position, true>(query, candidates, stride, offset_, hits);
    return filter_otherwise(query, candidates, hits);
  }

  void read_position(const std::byte* row, std::span<double> coordinates) const override {
    MW_ASSERT(coordinates.size() == 2);
    store(coordinates.data(), position_in(row));
  }
  void normalise(std::byte* value) const override { store_position(load<Position>(value), value); }
  void make_position(std::span<const double> coordinates, const std::byte* origin_row,
                     std::byte* value) const override {
    MW_ASSERT(coordinates.size() == 2);
    const Vec2 point{coordinates[0], coordinates[1]};
    store_position(origin_row != nullptr ? position_in(origin_row) + point : point, value);
  }

  void normalise(Criteria& query) const override {
    if (query.shape == Shape::box || !(query.second.x >= 0) || !space_.contains(query.first)) check_and_wrap(query);
  }

  bool contains(const Criteria& query, const std::byte* row, Hit& hit) const override {
    const Vec2 point = position_in(row);
    const Vec2 low = query.first;
    const Vec2 high = query.second;
    const Vec2 offset = hit.offset =
        space_.displacement(is_centred(query) ? low : space_.wrap((low + high) / 2), point);
    if (query.shape == Shape::disc) return dot(offset, offset) <= high.x * high.x;
    if (query.shape == Shape::square) return std::abs(offset.x) <= high.x && std::abs(offset.y) <= high.x;
    if (!space_.is_torus()) return low.x <= point.x && point.x <= high.x && low.y <= point.y && point.y <= high.y;
    const auto within = [&](double Vec2::*axis, double side) {
      const double from = space_.wrap(low).*axis;
      const double to = space_.wrap(high).*axis;
      if (high.*axis < low.*axis) return false;
      if (high.*axis - low.*axis >= side) return true;
      return from <= to ? from <= point.*axis && point.*axis <= to : from <= point.*axis || point.*axis <= to;
    };
    return within(&Vec2::x, space_.width()) && within(&Vec2::y, space_.height());
  }

  [[nodiscard]] std::optional<Anchor> anchor(const Criteria& query, double reach) const override {
    if (is_centred(query)) return query.second.x <= reach ? std::optional(query.first) : std::nullopt;
    const Vec2 half = (query.second - query.first) / 2;
    const bool near = length(query.first) < 1e3 * (space_.width() + space_.height());
    return near && std::max(half.x, half.y) <= reach ? std::optional(space_.wrap(query.first + half)) : std::nullopt;
  }
  [[nodiscard]] Criteria anchors_near(const std::byte* row, double reach) const override {
    reach += (reach + space_.width() + space_.height()) * anchor_margin;
    Criteria near;
    near.first = position_in(row);
    near.second = {reach, reach};
    near.shape = Shape::square;
    return near;
  }

 private:
  static constexpr bool is_grid = std::is_same_v<Position, Cell>;
  static constexpr double rounding = 1e-14;  // of a displacement, relative to the numbers in it

  static bool is_centred(const Criteria& query) { return query.shape == Shape::disc || query.shape == Shape::square; }
  [[nodiscard]] Vec2 position_in(const std::byte* row) const { return load<Position>(row + offset_); }

  void store_position(Vec2 point, std::byte* value) const {
    const Vec2 inside = space_.contains(point) ? point : wrapped(point);
    if (!is_grid) return store(value, inside + Vec2{});  // -0 becomes 0
    const Cell cell{static_cast<int>(inside.x), static_cast<int>(inside.y)};
    if (Vec2(cell) != inside) reject(inside, "is no cell of the grid");
    store(value, cell);
  }
  [[nodiscard, gnu::noinline]] Vec2 wrapped(Vec2 point) const {
    if (std::isnan(point.x) || std::isnan(point.y))
      throw ModelError(fmt::format("the position of a {} is NaN", type_name_));
    if (space_.contains(space_.wrap(point))) return space_.wrap(point);
    reject(point, fmt::format("lies outside the space of {} by {}", space_.width(), space_.height()));
  }
  [[noreturn, gnu::noinline]] void reject(Vec2 point, std::string_view cause) const {
    throw ModelError(fmt::format("the position ({}, {}) of a {} {}", point.x, point.y, type_name_, cause));
  }
  [[gnu::noinline]] void check_and_wrap(Criteria& query) const {
    const bool sound = query.shape == Shape::box ? std::isfinite(query.second.x + query.second.y) : query.second.x >= 0;
    if (!sound || !std::isfinite(query.first.x + query.first.y)) reject(query);
    if (query.shape != Shape::box) query.first = space_.wrap(query.first);
  }
  [[noreturn, gnu::noinline]] static void reject(const Criteria& query) {
    const auto [x, y] = query.first;
    if (query.shape == Shape::box)
      throw ModelError(
          fmt::format("a query has the box from ({}, {}) to ({}, {})", x, y, query.second.x, query.second.y));
    throw ModelError(fmt::format("a query has the centre ({}, {}) and the radius {}", x, y, query.second.x));
  }

  [[nodiscard, gnu::noinline]] Footprint any_footprint(const Criteria& query) const {
    if (query.shape != Shape::everywhere)
      return {runs(query, x_, &Vec2::x, space_.width()), runs(query, y_, &Vec2::y, space_.height())};
    const Limits* limits = query.limits_of(attribute);
    if (limits == nullptr) return {x_.whole(), y_.whole()};
    const Vec2 from = load<Position>(limits->low.data());
    const Vec2 to = load<Position>(limits->high.data());
    return {x_.between(from.x, to.x), y_.between(from.y, to.y)};
  }

  [[nodiscard]] BinRuns runs(const Criteria& query, const Axis& axis, double Vec2::*along, double side) const {
    double centre = query.first.*along;
    double radius = query.second.x;
    if (query.shape == Shape::box) {
      const double far = query.second.*along;
      if (!space_.is_torus()) return axis.between(centre, far);
      if (std::max(std::abs(centre), std::abs(far)) > 4 * side) return axis.whole();
      radius = std::abs(far - centre) / 2;
      centre = (centre + far) / 2;
      centre -= std::floor(centre / side) * side;
    }
    const double reach = radius + (std::abs(centre) + radius + (space_.is_torus() ? side : 0)) * rounding;
    const double low = is_grid ? std::ceil(centre - reach) : centre - reach;
    const double high = is_grid ? std::floor(centre + reach) : centre + reach;
    if (!space_.is_torus()) return axis.between(low, high);
    if ((2 * reach - side) * axis.scale >= -2) return axis.whole();
    if (low >= 0 && high < side) return axis.between(low, high);
    const double below = low < 0 ? -side : 0;
    const BinRun near_start{0, axis.bin(high - (below + side)), below + side};
    const BinRun near_end{axis.bin(low - below), axis.bins - 1, below};
    return near_start.last >> tiling.shift < near_end.first >> tiling.shift ? BinRuns{{near_start, near_end}, 2}
                                                                            : axis.whole();
  }

  [[gnu::noinline]] Hit* filter_otherwise(const Criteria& query, const Candidates& candidates, Hit* hits) const {
    const auto shift = std::bit_cast<Pair>(candidates.shift.value_or(std::array{0.0, 0.0}));
    if (is_centred(query) && !std::isunordered(shift[0], shift[1])) {
      return query.shape == Shape::disc ? sift<Position, true>(query, candidates, stride, offset_, hits, shift)
                                        : sift<Position, false>(query, candidates, stride, offset_, hits, shift);
    }
    Hit* const end = Binning::filter(query, candidates, hits);
    if (query.shape == Shape::everywhere) return end;
    for (Hit hit : std::span(hits, end)) {
      if (contains(query, hit.row + sizeof(Id), hit)) *hits++ = {hit.offset + Vec2{}, hit.row};
    }
    return hits;
  }

  Space space_;
  std::string type_name_;
  std::size_t offset_;  // of the position in a row
  Axis x_;
  Axis y_;
};

}  // namespace mw::detail
