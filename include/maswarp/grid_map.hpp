#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "maswarp/model.hpp"

// Readers for the Moving AI Lab's grid maps (.map) and routing tasks (.scen).

namespace mw {

/// A rectangle of open cells, walls and water. A cell's x is its column, and y its row from the top.
class GridMap {
 public:
  /// Without walls.
  GridMap(int width, int height) : width_(width), height_(height) {}
  /// Reads a .map file. Throws InputError with the file and the line.
  explicit GridMap(const TextFile& file);

  [[nodiscard]] int width() const { return width_; }
  [[nodiscard]] int height() const { return height_; }

  [[nodiscard]] bool contains(Cell cell) const {
    return cell.x >= 0 && cell.y >= 0 && cell.x < width_ && cell.y < height_;
  }
  /// Whether it is ground or swamp. False for water, and outside the map.
  [[nodiscard]] bool is_open(Cell cell) const {
    return terrain(cell) == Terrain::ground || terrain(cell) == Terrain::swamp;
  }
  [[nodiscard]] bool is_water(Cell cell) const { return terrain(cell) == Terrain::water; }
  /// Whether one step leads from a cell to one of the eight around it. Water is entered only from water, and swamp not
  /// from water. A diagonal step passes no corner that could not be entered.
  [[nodiscard]] bool can_step(Cell from, Cell to) const;

  /// Numbers the cells row by row, from 0 to `size()` - 1.
  [[nodiscard]] std::size_t index(Cell cell) const {
    return static_cast<std::size_t>(cell.y) * static_cast<std::size_t>(width_) + static_cast<std::size_t>(cell.x);
  }
  [[nodiscard]] std::size_t size() const { return index({0, height_}); }

 private:
  enum class Terrain : std::uint8_t { ground, swamp, water, wall };

  [[nodiscard]] Terrain terrain(Cell cell) const {
    if (!contains(cell)) return Terrain::wall;
    return cells_.empty() ? Terrain::ground : cells_[index(cell)];
  }

  int width_ = 0;
  int height_ = 0;
  std::vector<Terrain> cells_;
};

struct RouteTask {
  Cell start;
  Cell goal;
};

/// Reads a .scen file written for `map`, without its published lengths. Throws InputError with the file and the line.
std::vector<RouteTask> read_route_tasks(const TextFile& file, const GridMap& map);

}  // namespace mw
