#pragma once

#include <algorithm>

#include "base/scratch.hpp"
#include "store/index.hpp"

namespace mw::detail {

/// The part of a footprint in one tile, counted from the tile's corner.
struct TilePart {
  BinRun columns;
  BinRun rows;
};

/// One range query under way, on the stack of the view that runs it and takes the locks. It picks the tiles, has the
/// binning filter them, and collects the hits in the order that a model sees: tile by tile, bin by bin and by id, or
/// for a query without a region by id alone.
class Scan {
 public:
  Scan(const Index& index, const Criteria& criteria, Scratch& scratch)
      : index_(index), criteria_(criteria), scratch_(scratch), footprint_(index.binning().footprint(criteria)) {}

  [[nodiscard]] bool is_wide() const { return !footprint_.is_small && index_.is_wide(footprint_); }

  /// Calls `visit(place, part)` for each tile that could exist in the query's range.
  template <class Visit>
  void for_each_place(Visit visit) const {
    if (footprint_.columns.count == 0) return;
    const Tiling tiling = index_.tiling();
    for (const BinRun rows : footprint_.rows) {
      for (int y = rows.first >> tiling.shift, top = rows.first & (tiling.side() - 1); y <= rows.last >> tiling.shift;
           ++y, top = 0) {
        const BinRun part_rows{top, std::min(rows.last - (y << tiling.shift), tiling.side() - 1), rows.shift};
        const BinRun* columns = footprint_.columns.begin();
        do {
          int left = columns->first & (tiling.side() - 1);
          int x = columns->first >> tiling.shift;
          for (int right = columns->last - (x << tiling.shift); right >= 0; ++x, left = 0, right -= tiling.side())
            visit(Bin{x, y}, TilePart{{left, std::min(right, tiling.side() - 1), columns->shift}, part_rows});
        } while (++columns != footprint_.columns.end());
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

  /// `pages` are those of the part's tile, or stand in for them. Their rows must not change before `filter` or
  /// `finish`.
  void add(const IndexPage* pages, const TilePart& part) {
    const std::size_t left = part.columns.first;
    const std::size_t right = part.columns.last;
    const IndexPage* page = pages + part.rows.first;
    const IndexPage* const last = pages + part.rows.last;
    Stretch* end = waiting_end_;
    std::size_t bytes = bytes_waiting_;
    do {
      bytes += (*end++ = page->bins(left, right)).size();
    } while (++page <= last);
    waiting_end_ = end;
    bytes_waiting_ = bytes;
    if (!footprint_.is_small) filter(std::array{part.columns.shift, part.rows.shift});
  }

  /// Turns what has been added into hits.
  void filter(const std::optional<std::array<double, 2>>& shift = {}) {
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
  /// To one column or row of tiles. Empty, with a negative end, if none reaches into it.
  [[nodiscard]] BinRun clip(const BinRuns& runs, int tile) const {
    const int corner = tile << index_.tiling().shift;
    for (const BinRun& run : runs) {
      const BinRun part{std::max(run.first - corner, 0), std::min(run.last - corner, index_.tiling().side() - 1),
                        run.shift};
      if (part.first <= part.last) return part;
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
