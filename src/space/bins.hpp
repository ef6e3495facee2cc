#pragma once

#include <array>
#include <limits>
#include <optional>
#include <span>

namespace mw::detail {

// An index sorts objects into bins, which lie in a table of two dimensions whatever the space is. A square of bins is
// a tile, and one row of a tile's bins is a page.

/// A bin, or a tile, by its column and row.
struct Bin {
  int x = 0;
  int y = 0;
  friend bool operator==(const Bin&, const Bin&) = default;
};

/// Results come tile by tile, so the size of tiles is part of every digest.
struct Tiling {
  Bin bins;
  unsigned shift = 0;  // a tile's side is 2 to this power

  [[nodiscard]] int side() const { return 1 << shift; }
  [[nodiscard]] Bin tile_of(Bin bin) const { return {bin.x >> shift, bin.y >> shift}; }
  [[nodiscard]] Bin in_tile(Bin bin) const { return {bin.x & (side() - 1), bin.y & (side() - 1)}; }
  [[nodiscard]] Bin tiles() const { return {((bins.x - 1) >> shift) + 1, ((bins.y - 1) >> shift) + 1}; }
  [[nodiscard]] bool share_page(Bin a, Bin b) const { return a.y == b.y && (a.x ^ b.x) >> shift == 0; }
};

/// Neighbouring columns or rows. Adding `shift` to a plain difference gives the shortest displacement; NaN if no one
/// number does.
struct BinRun {
  int first = 0;
  int last = -1;
  double shift = 0;
};

/// None, one, or two over the edge of a torus. They rise, and no tile holds bins of both.
struct BinRuns {
  std::array<BinRun, 2> runs;
  int count = 1;

  [[nodiscard]] const BinRun* begin() const { return runs.data(); }
  [[nodiscard]] const BinRun* end() const { return runs.data() + count; }
};

/// The bins that a query must look at.
struct Footprint {
  BinRuns columns;
  BinRuns rows;
  bool is_small = false;  // one run of each, of at most `small` bins and with no shift

  static constexpr int small = 5;
};

/// Rows that a query must test: stretches of pages, which all have the shifts of one column run and one row run.
struct Candidates {
  std::span<const std::span<const std::byte>> stretches;
  std::optional<std::array<double, 2>> shift;  // none for a small footprint
};

/// Divides a range of numbers evenly. What lies outside falls in the first or the last bin.
struct Axis {
  static constexpr int most_bins = 1 << 30;

  double origin = 0;
  double scale = 1;
  int bins = 1;
  double last = bins - 1;

  [[nodiscard]] int bin(double value) const {
    const double scaled = (value - origin) * scale;
    const double inside = scaled > 0 ? scaled : 0;  // also for NaN
    return static_cast<int>(inside < last ? inside : last);
  }
  [[nodiscard]] BinRuns between(double low, double high) const {
    return {{{{bin(low), bin(high), 0}}}, bin(low) <= bin(high) ? 1 : 0};
  }
  [[nodiscard]] BinRuns whole() const { return {{{{0, bins - 1, std::numeric_limits<double>::quiet_NaN()}}}}; }
};

}  // namespace mw::detail
