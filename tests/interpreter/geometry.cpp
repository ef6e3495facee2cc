#include "interpreter/geometry.hpp"

#include <algorithm>
#include <cmath>

#include "interpreter/values.hpp"

namespace mw::test::naive {
namespace {

struct Axis {
  double side;
  bool torus;

  [[nodiscard]] double wrap(double x) const {
    if (!torus) return x;
    const double rest = std::fmod(x, side);
    const double wrapped = rest < 0 ? rest + side : rest;
    return wrapped == side || wrapped == 0 ? 0 : wrapped;
  }

  [[nodiscard]] double displacement(double from, double to) const {
    const double direct = to - wrap(from);
    const double other_way = direct > 0 ? direct - side : direct + side;
    return torus && std::abs(other_way) < std::abs(direct) ? other_way : direct;
  }

  [[nodiscard]] bool between(double low, double high, double x) const {
    const double turns = torus ? std::floor((low - x) / side) : 0;
    for (int more = 0; more <= (torus ? 2 : 0); ++more) {
      if (const double image = x + (turns + more) * side; low <= image && image <= high) return true;
    }
    return false;
  }

  [[nodiscard]] std::int64_t index_cells(double reach) const {
    return std::clamp<std::int64_t>(static_cast<std::int64_t>(side / reach), 1, 1 << 30);
  }
  [[nodiscard]] std::int64_t index_cell(double reach, double x) const {
    const std::int64_t cells = index_cells(reach);
    return std::min(static_cast<std::int64_t>(x * (static_cast<double>(cells) / side)), cells - 1);
  }

  /// The columns, or rows, of a window.
  [[nodiscard]] std::vector<int> lines_around(int centre, int radius) const {
    std::vector<int> lines;
    for (int line = 0; line < side; ++line) {
      if (std::abs(displacement(centre, line)) <= radius) lines.push_back(line);
    }
    if (static_cast<double>(lines.size()) < side)
      std::ranges::sort(lines, {}, [&](int line) { return displacement(centre, line); });
    return lines;
  }
};

std::pair<Axis, Axis> axes_of(const Space& space) {
  return {{space.width(), space.is_torus()}, {space.height(), space.is_torus()}};
}

std::pair<Axis, Axis> axes_of_fields(const Space& space) {
  return {{std::ceil(space.width()), space.is_torus()}, {std::ceil(space.height()), space.is_torus()}};
}

}  // namespace

Vec2 point_in(const Space& space, const Bytes& position) {
  return space.is_grid() ? Vec2(value_at<Cell>(position.data())) : value_at<Vec2>(position.data());
}

Bytes position_at(const Space& space, Vec2 point) {
  if (space.is_grid()) return bytes_of(field_cell(space, {static_cast<int>(point.x), static_cast<int>(point.y)}));
  const auto [x, y] = axes_of(space);
  const Vec2 place{x.wrap(point.x), y.wrap(point.y)};
  if (!(place.x >= 0 && place.y >= 0 && place.x <= x.side && place.y <= y.side)) throw ModelError("outside the space");
  return bytes_of(place);
}

std::optional<Vec2> offset_in(const Space& space, const detail::Region& region, Vec2 point) {
  const auto [x, y] = axes_of(space);
  const auto [first, second, shape] = region;
  const Vec2 centre = shape == detail::Shape::box ? (first + second) / 2 : first;
  const Vec2 offset{x.displacement(centre.x, point.x), y.displacement(centre.y, point.y)};
  const bool inside = shape == detail::Shape::box
                          ? x.between(first.x, second.x, point.x) && y.between(first.y, second.y, point.y)
                      : shape == detail::Shape::disc ? dot(offset, offset) <= second.x * second.x
                                                     : std::max(std::abs(offset.x), std::abs(offset.y)) <= second.x;
  return inside ? std::optional(offset) : std::nullopt;
}

IndexCell index_cell(const Space& space, double reach, Vec2 point) {
  const auto [x, y] = axes_of(space);
  const std::int64_t cells = x.index_cells(reach) * y.index_cells(reach);
  const std::int64_t tile = cells >= 16384 ? 8 : cells >= 4096 ? 4 : cells >= 1024 ? 2 : 1;
  const std::int64_t column = x.index_cell(reach, point.x);
  const std::int64_t row = y.index_cell(reach, point.y);
  return {row / tile, column / tile, row, column};
}

Cell field_size(const Space& space) {
  const auto [x, y] = axes_of_fields(space);
  return {static_cast<int>(x.side), static_cast<int>(y.side)};
}

Cell field_cell(const Space& space, Cell cell) {
  const auto [x, y] = axes_of_fields(space);
  const Cell place{static_cast<int>(x.wrap(cell.x)), static_cast<int>(y.wrap(cell.y))};
  if (place.x < 0 || place.y < 0 || place.x >= x.side || place.y >= y.side) throw ModelError("outside the space");
  return place;
}

WindowCells window_cells(const Space& space, Cell centre, int radius, detail::Shape shape) {
  const auto [x, y] = axes_of_fields(space);
  const std::vector<int> columns = x.lines_around(centre.x, radius);
  const std::vector<int> rows = y.lines_around(centre.y, radius);
  WindowCells window{{{}, {}, field_size(space), space.is_torus()}, {}};
  if (columns.empty() || rows.empty()) return window;
  window.patch.origin = {columns.front(), rows.front()};
  window.patch.size = {static_cast<int>(columns.size()), static_cast<int>(rows.size())};
  for (const int row : rows) {
    for (const int column : columns) {
      const Vec2 offset{x.displacement(centre.x, column), y.displacement(centre.y, row)};
      const bool inside = shape == detail::Shape::square || length(offset) <= radius;
      window.cells.push_back(inside ? std::optional(Cell{column, row}) : std::nullopt);
    }
  }
  return window;
}

}  // namespace mw::test::naive
