#include "space/grid.hpp"

#include <algorithm>
#include <cmath>

namespace mw::detail {
namespace {

constexpr int most_cells = 1 << 30;

}  // namespace

Grid::Grid(const Type& type, const Indexing& indexing, const Space& space)
    : placing_(indexing.by), whole_numbers_(space.is_grid() && type.role == Role::object) {
  if (indexing.attribute >= 0) {
    attribute_ = indexing.attribute;
    offset_ = type.attributes[attribute_].offset;
    format_ = type.attributes[attribute_].format;
  }
  if (placing_ == Indexing::By::position) {
    const auto along = [&](double side) {
      const auto cells = static_cast<int>(std::clamp<double>(side / indexing.cell_size, 1, most_cells));
      return Axis{0, cells / side, cells, space.is_torus() ? side : 0};
    };
    x_ = along(space.width());
    y_ = along(space.height());
    // The size of tiles is part of the order of results, and so of every digest.
    // Large tiles mean few locks and log records for a query; a small world needs small ones to be divided at all.
    constexpr std::int64_t fewest_tiles = 256;
    const std::int64_t cells = std::int64_t{x_.cells} * y_.cells;
    while (tile_shift_ < 3 && (cells >> (2 * tile_shift_ + 2)) >= fewest_tiles) ++tile_shift_;
  } else if (placing_ == Indexing::By::value) {
    x_ = {-indexing.cell_size * (most_cells / 2.0), 1 / indexing.cell_size, most_cells, 0};
  } else {
    x_ = y_ = {0, 1, id_cells};
    tile_shift_ = 3;
  }
}

CellRuns Grid::runs_around(const Axis& axis, double centre, double radius) const {
  // The margin covers the rounding of a displacement.
  const double reach = radius + (std::abs(centre) + radius + axis.side) * 1e-14;
  double low = centre - reach;
  double high = centre + reach;
  if (whole_numbers_) {
    low = std::ceil(low);
    high = std::floor(high);
  }
  if (axis.side == 0) return axis.between(low, high);
  if ((2 * reach - axis.side) * axis.scale >= -2) return axis.whole();
  if (low >= 0 && high < axis.side) return axis.between(low, high);

  const double below = low < 0 ? -axis.side : 0;
  const double above = below + axis.side;
  const CellRun near_start{0, axis.cell(high - above), above};
  const CellRun near_end{axis.cell(low - below), axis.cells - 1, below};
  if (near_start.last >> tile_shift_ >= near_end.first >> tile_shift_) return axis.whole();
  return {{near_start, near_end}, 2};
}

CellRuns Grid::runs_of_box(const Axis& axis, double low, double high) const {
  if (axis.side == 0) return axis.between(low, high);
  if (std::max(std::abs(low), std::abs(high)) > 4 * axis.side) return axis.whole();
  const double middle = (low + high) / 2;
  return runs_around(axis, middle - std::floor(middle / axis.side) * axis.side, std::abs(high - low) / 2);
}

Footprint Grid::footprint(const Criteria& criteria) const {
  if (criteria.shape == Shape::box) {
    return {runs_of_box(x_, criteria.first.x, criteria.second.x), runs_of_box(y_, criteria.first.y, criteria.second.y)};
  }
  if (criteria.shape != Shape::everywhere) {
    return {runs_around(x_, criteria.first.x, criteria.second.x), runs_around(y_, criteria.first.y, criteria.second.x)};
  }
  for (std::size_t i = 0; placing_ != Indexing::By::id && i < criteria.test_count; ++i) {
    if (criteria.test(i).attribute != attribute_) continue;
    const std::byte* low = criteria.test(i).limits.low.data();
    const std::byte* high = criteria.test(i).limits.high.data();
    if (placing_ == Indexing::By::value) {
      return {x_.between(as_double(format_.scalar, low), as_double(format_.scalar, high)), y_.whole()};
    }
    const Vec2 from = as_point(format_, low);
    const Vec2 to = as_point(format_, high);
    return {x_.between(from.x, to.x), y_.between(from.y, to.y)};
  }
  return {x_.whole(), y_.whole()};
}

}  // namespace mw::detail
