#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <tuple>
#include <vector>

#include "base/scratch.hpp"
#include "space/sieve.hpp"
#include "store/index.hpp"

namespace mw::detail {

/// The part of one tile that a query covers.
struct TilePart {
  Cell low;
  Cell high;
  Vec2 shift;
  bool is_shifted = false;
};

/// One range query under way: picks the tiles, filters their cells, and collects the hits in canonical order.
class Scan {
 public:
  Scan(const Index& index, const Criteria& criteria, Scratch& scratch)
      : index_(index), criteria_(criteria), scratch_(scratch) {
    const bool centred = criteria.shape == Shape::disc || criteria.shape == Shape::square;
    if (!centred || !index.grid().small_square(criteria.first, criteria.second.x, low_, high_)) [[unlikely]] {
      footprint_ = index.grid().footprint(criteria);
      if (!centred || !footprint_->columns.shifts_hold || !footprint_->rows.shifts_hold) return;
    }
    const bool disc = criteria.shape == Shape::disc;
    const double reach = criteria.second.x;
    const Pair centre{criteria.first.x, criteria.first.y};
    sieve_ = {centre, disc ? reach * reach : reach, criteria.except, index.stride(),
              sizeof(Id) + index.grid().offset()};
    if (index.grid().format().scalar == Scalar::f64) {
      filter_ = disc ? Filter::disc_of_points : Filter::square_of_points;
    } else {
      filter_ = disc ? Filter::disc_of_cells : Filter::square_of_cells;
    }
  }

  [[nodiscard]] bool is_wide() const { return footprint_ && index_.is_wide(*footprint_); }

  /// Calls `visit(place, part)` for each tile that could exist in the query's range.
  template <class Visit>
  void for_each_place(Visit visit) const {
    if (footprint_) [[unlikely]]
      return for_each_place_of(*footprint_, visit);
    const unsigned shift = index_.grid().tile_shift();
    const int last = (1 << shift) - 1;
    const Cell first_tile{low_.x >> shift, low_.y >> shift};
    const Cell last_tile{high_.x >> shift, high_.y >> shift};
    for (Cell tile = first_tile; tile.y <= last_tile.y; ++tile.y) {
      const int top = tile.y == first_tile.y ? low_.y & last : 0;
      const int bottom = tile.y == last_tile.y ? high_.y & last : last;
      int left = low_.x & last;
      for (tile.x = first_tile.x; tile.x <= last_tile.x; ++tile.x, left = 0)
        visit(tile, TilePart{{left, top}, {tile.x == last_tile.x ? high_.x & last : last, bottom}, {}});
    }
  }

  /// Calls `visit(tile, part)` for those of `tiles` that are in the query's range.
  template <class Visit>
  [[gnu::noinline]] void for_each_of(std::vector<Tile*>& tiles, Visit visit) const {
    std::erase_if(tiles, [&](const Tile* tile) { return !part_in_range(tile->place); });
    if (criteria_.shape != Shape::everywhere) {  // those results are sorted by id
      std::sort(tiles.begin(), tiles.end(), [](const Tile* a, const Tile* b) {
        return std::tie(a->place.y, a->place.x) < std::tie(b->place.y, b->place.x);
      });
    }
    for (Tile* tile : tiles) {
      if (const std::optional<TilePart> part = part_in_range(tile->place)) visit(*tile, *part);
    }
  }

  /// Filters the part's cells. `pages` are those of its tile, or stand in for them.
  void filter(const IndexPage* pages, const TilePart& part) {
    if (filter_ == Filter::disc_of_points && !part.is_shifted) [[likely]]
      return filter_centred<Vec2, true>(pages, part);
    filter_otherwise(pages, part);
  }

  /// The size of the pages that `filter` last looked into.
  [[nodiscard]] std::size_t bytes_in_pages() const { return bytes_in_pages_; }

  [[nodiscard]] std::span<Hit> hits() {
    return {reinterpret_cast<Hit*>(scratch_.room(0, 0)), bytes_found_ / sizeof(Hit)};
  }

  std::span<const Hit> finish() {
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
  enum class Filter { any, disc_of_points, square_of_points, disc_of_cells, square_of_cells };

  template <class Visit>
  [[gnu::noinline]] void for_each_place_of(const Footprint& footprint, Visit visit) const {
    const unsigned shift = index_.grid().tile_shift();
    for (const CellRun& rows : footprint.rows) {
      for (int y = rows.first >> shift; y <= rows.last >> shift; ++y) {
        for (const CellRun& columns : footprint.columns) {
          for (int x = columns.first >> shift; x <= columns.last >> shift; ++x)
            visit(Cell{x, y}, part_of({x, y}, columns, rows));
        }
      }
    }
  }

  [[nodiscard]] TilePart part_of(Cell place, const CellRun& columns, const CellRun& rows) const {
    const unsigned shift = index_.grid().tile_shift();
    const Cell corner{place.x << shift, place.y << shift};
    const int last = (1 << shift) - 1;
    return {{std::max(columns.first - corner.x, 0), std::max(rows.first - corner.y, 0)},
            {std::min(columns.last - corner.x, last), std::min(rows.last - corner.y, last)},
            {columns.shift, rows.shift},
            columns.shift != 0 || rows.shift != 0};
  }

  [[nodiscard]] std::optional<TilePart> part_in_range(Cell place) const {
    if (!footprint_) return std::nullopt;
    for (const CellRun& rows : footprint_->rows) {
      for (const CellRun& columns : footprint_->columns) {
        const TilePart part = part_of(place, columns, rows);
        if (part.low.x <= part.high.x && part.low.y <= part.high.y) return part;
      }
    }
    return std::nullopt;
  }

  /// `sift_cells(rows, next)` appends hits, and returns their end.
  template <class Sift>
  void filter_pages(const IndexPage* pages, const TilePart& part, Sift sift_cells) {
    const std::size_t hits_per_byte = index_.hits_per_row_byte();
    const int left = part.low.x;
    const int right = part.high.x;
    const IndexPage* const last = pages + part.high.y;
    std::size_t bytes = 0;
    for (const IndexPage* page = pages + part.low.y; page <= last; ++page) {
      bytes += page->bytes();
      asm("" : "+r"(bytes));  // vector code is slower for so few
    }
    bytes_in_pages_ = bytes;
    Hit* const first = reinterpret_cast<Hit*>(scratch_.room(bytes_found_, bytes * hits_per_byte) + bytes_found_);
    Hit* next = first;
    for (const IndexPage* page = pages + part.low.y; page <= last; ++page)
      next = sift_cells(page->cells(left, right), next);
    keep(first, next);
  }

  template <class Position, bool IsDisc, class... Shift>
  void filter_centred(const IndexPage* pages, const TilePart& part, Shift... shift) {
    filter_pages(pages, part, [&, sieve = sieve_](std::span<const std::byte> rows, Hit* next) {
      return sift<Position, IsDisc>(sieve, rows, next, shift...);
    });
  }

  [[gnu::noinline]] void filter_otherwise(const IndexPage* pages, const TilePart& part) {
    const Pair shift{part.shift.x, part.shift.y};
    if (filter_ == Filter::square_of_cells) return filter_centred<Cell, false>(pages, part, shift);
    if (filter_ == Filter::disc_of_points) return filter_centred<Vec2, true>(pages, part, shift);
    if (filter_ == Filter::square_of_points) return filter_centred<Vec2, false>(pages, part, shift);
    if (filter_ == Filter::disc_of_cells) return filter_centred<Cell, true>(pages, part, shift);
    filter_pages(pages, part, [&](std::span<const std::byte> rows, Hit* next) {
      for (const std::byte* row = rows.data(); row != rows.data() + rows.size(); row += index_.stride()) {
        Vec2 offset;
        const bool inside = criteria_.shape == Shape::everywhere ||
                            criteria_.covers(index_.space(), position_in(index_.type(), row + sizeof(Id)), offset);
        if (inside && load<Id>(row) != criteria_.except) *next++ = {offset + Vec2{}, row};
      }
      return next;
    });
  }

  void keep(Hit* first, Hit* last) {
    bytes_found_ += std::span(first, criteria_.test_count > 0 ? test(first, last) : last).size_bytes();
  }

  [[gnu::noinline]] Hit* test(Hit* first, Hit* last) const {
    return std::remove_if(first, last,
                          [&](const Hit& hit) { return !criteria_.passes_tests(index_.type(), hit.row + sizeof(Id)); });
  }

  const Index& index_;
  const Criteria& criteria_;
  Scratch& scratch_;
  Cell low_;  // these two are a small square, unless there is a footprint
  Cell high_;
  std::optional<Footprint> footprint_;
  Filter filter_ = Filter::any;
  Sieve sieve_;                  // unless the filter is `any`
  std::size_t bytes_found_ = 0;  // of hits
  std::size_t bytes_in_pages_ = 0;
};

}  // namespace mw::detail
