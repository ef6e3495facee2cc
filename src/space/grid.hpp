#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "base/hash.hpp"
#include "schema/value.hpp"
#include "space/criteria.hpp"

namespace mw::detail {

/// Neighbouring cells along one axis. Adding `shift` to a plain difference gives the shortest displacement.
struct CellRun {
  int first = 0;
  int last = -1;
  double shift = 0;
};

/// The cells along one axis that a query must look at: none, one run, or two over the edge of a torus. They rise, and
/// no tile holds cells of both.
struct CellRuns {
  std::array<CellRun, 2> runs;
  int count = 1;
  bool shifts_hold = true;

  [[nodiscard]] const CellRun* begin() const { return runs.data(); }
  [[nodiscard]] const CellRun* end() const { return runs.data() + count; }
};

struct Footprint {
  CellRuns columns;
  CellRuns rows;
};

/// Which index cell an object falls in: by its position, by one attribute, or by its id. Cells are grouped in square
/// tiles. All of it follows from the model and its parameters, since the order of results does.
class Grid {
 public:
  Grid(const Type& type, const Indexing& indexing, const Space& space);

  [[nodiscard]] Cell cell_of(Id id, const std::byte* row) const {
    if (placing_ == Indexing::By::position) return cell_at(as_point(format_, row + offset_));
    if (placing_ == Indexing::By::value) return {x_.cell(as_double(format_.scalar, row + offset_)), 0};
    const std::uint64_t hash = mix(id.value);
    return {static_cast<int>(hash % id_cells), static_cast<int>(hash / id_cells % id_cells)};
  }
  [[nodiscard]] Cell cell_at(Vec2 point) const { return {x_.cell(point.x), y_.cell(point.y)}; }

  [[nodiscard, gnu::noinline]] Footprint footprint(const Criteria& criteria) const;
  /// The usual footprint, found quickly: a small square that crosses no edge. Returns false for any other.
  bool small_square(Vec2 centre, double radius, Cell& low, Cell& high) const {
    constexpr double most_cells = 2;
    const double reach = radius + (std::abs(centre.x) + std::abs(centre.y) + radius) * 1e-14;
    const Vec2 from{(centre.x - reach) * x_.scale, (centre.y - reach) * y_.scale};
    const Vec2 to{(centre.x + reach) * x_.scale, (centre.y + reach) * y_.scale};
    if (!(from.x >= 0 && from.y >= 0 && to.x < x_.cells && to.y < y_.cells && to.x - from.x <= 2 * most_cells &&
          to.y - from.y <= 2 * most_cells))
      return false;
    low = {static_cast<int>(from.x), static_cast<int>(from.y)};
    high = {static_cast<int>(to.x), static_cast<int>(to.y)};
    if (whole_numbers_) low = cell_at({std::ceil(centre.x - reach), std::ceil(centre.y - reach)});
    return low.x <= high.x && low.y <= high.y;
  }

  // Of the attribute that places an object.
  [[nodiscard]] std::size_t offset() const { return offset_; }
  [[nodiscard]] const Format& format() const { return format_; }

  [[nodiscard]] unsigned tile_shift() const { return tile_shift_; }
  [[nodiscard]] Cell tile_of(Cell cell) const { return {cell.x >> tile_shift_, cell.y >> tile_shift_}; }
  [[nodiscard]] bool share_page(Cell a, Cell b) const { return a.y == b.y && (a.x ^ b.x) >> tile_shift_ == 0; }
  [[nodiscard]] Cell cells() const { return {x_.cells, y_.cells}; }
  [[nodiscard]] Cell tiles() const { return tile_of(cells() - Cell{1, 1}) + Cell{1, 1}; }

 private:
  static constexpr int id_cells = 64;

  struct Axis {
    double origin = 0;
    double scale = 1;
    int cells = 1;
    double side = 0;  // if it wraps
    double last = cells - 1;

    [[nodiscard]] int cell(double value) const {
      const double scaled = (value - origin) * scale;
      const double inside = scaled > 0 ? scaled : 0;  // also for NaN
      return static_cast<int>(inside < last ? inside : last);
    }
    [[nodiscard]] CellRuns between(double low, double high) const {
      return {{{{cell(low), cell(high), 0}}}, cell(low) <= cell(high) ? 1 : 0};
    }
    [[nodiscard]] CellRuns whole() const { return {{{{0, cells - 1, 0}}}, 1, false}; }
  };

  [[nodiscard]] CellRuns runs_around(const Axis& axis, double centre, double radius) const;
  [[nodiscard]] CellRuns runs_of_box(const Axis& axis, double low, double high) const;

  Indexing::By placing_;
  std::uint64_t attribute_ = 0;
  std::uint32_t offset_ = 0;
  Format format_;
  bool whole_numbers_;
  Axis x_;
  Axis y_;
  unsigned tile_shift_ = 0;
};

}  // namespace mw::detail
