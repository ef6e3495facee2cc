#pragma once

#include <algorithm>
#include <tuple>

#include "base/scratch.hpp"
#include "store/index.hpp"

namespace mw::detail {

/// The part of a footprint in one tile, counted from the tile's corner.
struct TilePart {
  BinRun columns;
  BinRun rows;
};

/// One range query under way: picks the tiles, has the binning filter them, and collects the hits in the order that a
/// model sees: tile by tile, bin by bin and by id, or for a query without a region by id alone.
class Scan {
 public:
  Scan(const Index& index, const Criteria& criteria, Scratch& scratch)
      : index_(index), criteria_(criteria), scratch_(scratch), footprint_(index.binning().footprint(criteria)) {}

  [[nodiscard]] bool is_wide() const { return !footprint_.is_small && index_.is_wide(footprint_); }

  /// Calls `visit(place, part)` for each tile that could exist in the query's range.
  template <class Visit>
  void for_each_place(Visit visit) const {
    const Tiling tiling = index_.tiling();
    const unsigned shift = tiling.shift;
    for (const BinRun& rows : footprint_.rows) {
      for (int y = rows.first >> shift; y <= rows.last >> shift; ++y) {
        const BinRun clipped_rows = clip(rows, y, tiling);
        for (const BinRun columns : footprint_.columns) {
          for (int x = columns.first >> shift; x <= columns.last >> shift; ++x)
            visit(Bin{x, y}, TilePart{clip(columns, x, tiling), clipped_rows});
        }
      }
    }
  }

  /// Calls `visit(tile, part)` for those of `tiles` that are in the query's range.
  template <class Visit>
  [[gnu::noinline]] void for_each_of(std::vector<Tile*>& tiles, Visit visit) const {
    std::erase_if(tiles, [&](const Tile* tile) {
      return clip(footprint_.columns, tile->place.x).last < 0 || clip(footprint_.rows, tile->place.y).last < 0;
    });
    if (criteria_.shape != Shape::everywhere)
      std::ranges::sort(tiles, {}, [](const Tile* tile) { return std::pair(tile->place.y, tile->place.x); });
    for (Tile* tile : tiles)
      visit(*tile, TilePart{clip(footprint_.columns, tile->place.x), clip(footprint_.rows, tile->place.y)});
  }

  /// `pages` are those of the part's tile, or stand in for them. They must not change before `filter` or `finish`.
  void add(const IndexPage* pages, const TilePart& part) {
    for (int y = part.rows.first; y <= part.rows.last; ++y)
      bytes_waiting_ += (*waiting_end_++ = pages[y].bins(part.columns.first, part.columns.last)).size();
    if (!footprint_.is_small) filter({part.columns.shift, part.rows.shift});
  }

  /// Turns what has been added into hits.
  void filter(std::array<double, 2> shift = {}) {
    const std::size_t room = std::exchange(bytes_waiting_, 0) * index_.hits_per_row_byte();
    const Candidates candidates{{waiting(), std::exchange(waiting_end_, waiting())}, shift};
    if (room == 0) return;
    Hit* const first = reinterpret_cast<Hit*>(scratch_.room(bytes_found_, room) + bytes_found_);
    Hit* const last = index_.binning().filter(criteria_, candidates, first);
    bytes_found_ += std::span(first, criteria_.test_count > 0 ? keep_passing(first, last) : last).size_bytes();
  }

  [[nodiscard]] std::span<Hit> hits() {
    return {reinterpret_cast<Hit*>(scratch_.room(0, 0)), bytes_found_ / sizeof(Hit)};
  }

  std::span<const Hit> finish() {
    filter();
    const std::span<Hit> found = hits();
    scratch_.allocate(bytes_found_);
    if (criteria_.shape == Shape::everywhere) sort_by_id(found);
    return found;
  }

  [[gnu::noinline]] static void sort_by_id(std::span<Hit> hits) {
    const auto by_id = [](const Hit& a, const Hit& b) { return load<Id>(a.row).value < load<Id>(b.row).value; };
    if (!std::is_sorted(hits.begin(), hits.end(), by_id)) std::sort(hits.begin(), hits.end(), by_id);
  }

 private:
  using Stretch = std::span<const std::byte>;

  Stretch* waiting() { return reinterpret_cast<Stretch*>(waiting_room_.data()); }
  /// To one column or row of tiles.
  static BinRun clip(const BinRun& run, int tile, const Tiling& tiling) {
    const int corner = tile << tiling.shift;
    return {std::max(run.first - corner, 0), std::min(run.last - corner, tiling.side() - 1), run.shift};
  }
  /// Empty, with a negative end, if none reaches into it.
  [[nodiscard]] BinRun clip(const BinRuns& runs, int tile) const {
    for (const BinRun& run : runs) {
      if (const BinRun part = clip(run, tile, index_.tiling()); part.first <= part.last) return part;
    }
    return {};
  }

  [[gnu::noinline]] Hit* keep_passing(Hit* first, Hit* last) const {
    return std::remove_if(first, last,
                          [&](const Hit& hit) { return !criteria_.passes_tests(index_.type(), hit.row + sizeof(Id)); });
  }

  const Index& index_;
  const Criteria& criteria_;
  Scratch& scratch_;
  const Footprint footprint_;
  // Left uninitialised. A small footprint is filtered at once, and any other tile by tile.
  alignas(Stretch) std::array<std::byte, sizeof(Stretch) * Footprint::small * Footprint::small> waiting_room_;
  Stretch* waiting_end_ = waiting();
  std::size_t bytes_waiting_ = 0;
  std::size_t bytes_found_ = 0;  // of hits
};

}  // namespace mw::detail
