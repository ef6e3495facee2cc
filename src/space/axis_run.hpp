#pragma once

#include <algorithm>
#include <cstdint>

namespace mw::detail {

/// The columns, or the rows, of a grid that lie near one of them, each once.
struct AxisRun {
  int first = 0;
  int count = 0;
  int side = 0;

  static AxisRun around(std::int64_t centre, std::int64_t radius, int side, bool torus) {
    if (radius < 0) return {0, 0, side};
    if (!torus) {
      const std::int64_t low = std::clamp<std::int64_t>(centre - radius, 0, side);
      const std::int64_t end = std::clamp<std::int64_t>(centre + radius + 1, low, side);
      return {static_cast<int>(low), static_cast<int>(end - low), side};
    }
    if (2 * radius + 1 >= side) return {0, side, side};
    std::int64_t low = centre - radius;
    if (low < 0 || low >= side) low = (low % side + side) % side;
    return {static_cast<int>(low), static_cast<int>(2 * radius + 1), side};
  }

  int operator[](int index) const { return index < side - first ? first + index : index - (side - first); }
};

}  // namespace mw::detail
