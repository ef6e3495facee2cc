#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "interpreter/interpreter.hpp"

// All that the interpreter knows of the space. It asks a Space only for its shape.

namespace mw::test::naive {

Vec2 point_in(const Space& space, const Bytes& position);
/// Wrapped on a torus. Throws ModelError outside a bounded space.
Bytes position_at(const Space& space, Vec2 point);

/// The shortest displacement from the region's centre, if the point lies in the region.
std::optional<Vec2> offset_in(const Space& space, const detail::Region& region, Vec2 point);

/// Compares in the order of results.
using IndexCell = std::array<std::int64_t, 4>;
IndexCell index_cell(const Space& space, double reach, Vec2 point);

Cell field_size(const Space& space);
/// Wrapped on a torus. Throws ModelError outside a bounded space.
Cell field_cell(const Space& space, Cell cell);

struct WindowCells {
  detail::Patch patch;                     // without values
  std::vector<std::optional<Cell>> cells;  // row by row; nothing for those outside a disc
};
WindowCells window_cells(const Space& space, Cell centre, int radius, detail::Shape shape);

}  // namespace mw::test::naive
