#include "maswarp/space.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "maswarp/error.hpp"
#include "space/axis_run.hpp"

namespace mw {
namespace {

double wrap_into(double value, double side) {
  if (value >= 0 && value < side) return value;
  double wrapped = std::fmod(value, side);
  if (wrapped < 0) wrapped += side;
  return wrapped >= side ? 0 : wrapped + 0.0;  // a tiny negative rounds up to `side`
}

Cell as_cell(Vec2 point) { return {static_cast<int>(point.x), static_cast<int>(point.y)}; }

/// How many unit squares cover a side.
int squares(double side) {
  side = std::min(side, 2e9);
  const auto whole = static_cast<int>(side);  // std::ceil is slow in a portable build
  return whole < side ? whole + 1 : whole;
}

}  // namespace

Space::Space(double width, double height, Edges edges, bool grid)
    : width_(width), height_(height), torus_(edges == Edges::torus), grid_(grid) {
  const double most = grid ? 1e9 : 1e150;
  if (!(width > 0 && height > 0 && width <= most && height <= most)) {
    throw InputError(fmt::format("a space of {} by {}: each side must be above 0 and at most {}", width, height, most));
  }
}

Space Space::continuous(double width, double height, Edges edges) { return {width, height, edges, false}; }

Space Space::grid(int width, int height, Edges edges) {
  return {static_cast<double>(width), static_cast<double>(height), edges, true};
}

bool Space::contains(Vec2 point) const {
  if (!(point.x >= 0 && point.y >= 0)) return false;
  return torus_ || grid_ ? point.x < width_ && point.y < height_ : point.x <= width_ && point.y <= height_;
}

Vec2 Space::wrap(Vec2 point) const {
  return torus_ ? Vec2{wrap_into(point.x, width_), wrap_into(point.y, height_)} : point;
}

Cell Space::wrap(Cell cell) const { return as_cell(wrap(Vec2(cell))); }

Vec2 Space::clamp(Vec2 point) const {
  if (torus_) return wrap(point);
  const double inset = grid_ ? 1 : 0;
  return {std::clamp(point.x, 0.0, width_ - inset), std::clamp(point.y, 0.0, height_ - inset)};
}

Cell Space::displacement(Cell from, Cell to) const { return as_cell(displacement(Vec2(from), Vec2(to))); }

std::vector<Cell> Space::neighbours(Cell centre, int radius) const {
  if (radius < 0) throw ModelError(fmt::format("the neighbours of a cell were asked for with the radius {}", radius));
  centre = wrap(centre);
  const auto columns = detail::AxisRun::around(centre.x, radius, squares(width_), torus_);
  const auto rows = detail::AxisRun::around(centre.y, radius, squares(height_), torus_);
  std::vector<Cell> cells;
  cells.reserve(static_cast<std::size_t>(columns.count) * rows.count);
  for (int y = 0; y < rows.count; ++y) {
    for (int x = 0; x < columns.count; ++x) {
      if (const Cell cell{columns[x], rows[y]}; cell != centre) cells.push_back(cell);
    }
  }
  return cells;
}

Vec2 Space::random_point(Random& random) const {
  if (grid_) return random_cell(random);
  return wrap(Vec2{random.uniform(0, width_), random.uniform(0, height_)});
}

Cell Space::random_cell(Random& random) const {
  return {random.below(squares(width_)), random.below(squares(height_))};
}

Cell Space::random_neighbour(Cell centre, Random& random) const {
  centre = wrap(centre);
  const auto columns = detail::AxisRun::around(centre.x, 1, squares(width_), torus_);
  const auto rows = detail::AxisRun::around(centre.y, 1, squares(height_), torus_);
  const int last = columns.count * rows.count - 1;
  if (last <= 0) return centre;
  const auto at = [&](int index) { return Cell{columns[index % columns.count], rows[index / columns.count]}; };
  const Cell drawn = at(random.below(last));
  return drawn == centre ? at(last) : drawn;
}

}  // namespace mw
