#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

#include "schema/value.hpp"
#include "store/object.hpp"

namespace mw::detail {

/// Cells of a field, with `first` at the top left.
struct Square {
  Cell first;
  int side = 0;
};

/// The reads of a DenseField that begin in one area of it. They reach at most one block further right and down.
struct alignas(cache_line) DenseArea {
  SpinLock lock;  // during speculation, guards the rest, and the cells within reach
  Moment last_write;
  Link<ReadRecord> reads;
};

/// A copy of the latest cells of a field of bytes, arranged for small windows: one takes one lock, one logged read and
/// a few words that lie together. Its FieldStore owns it, and during speculation the areas' locks guard it. It equals
/// the blocks' latest rows; a reader for whom those are too new goes to the blocks and their old versions.
class DenseField {
 public:
  static constexpr int block_side = 8;
  static constexpr int widest_square = 7;

  static bool suits(const FieldLayout& field) {
    return field.format.size == 1 && std::endian::native == std::endian::little;
  }

  DenseField(const FieldLayout& field, Heap& heap);

  [[nodiscard]] std::byte& at(Cell cell) const { return line_at(cell)[cell.x % 8U]; }
  [[nodiscard]] DenseArea& area_at(Cell cell) const {
    return areas_[(cell.y >> area_shift_) * areas_across_ + (cell.x >> area_shift_)];
  }

  /// Row by row, in whole words. The side is odd.
  void copy(const Square& square, std::byte* to) const {
    if (square.side == 5) return copy<5>(square.first, to);
    if (square.side == 1) return store(to, at(square.first));
    square.side == 3 ? copy<3>(square.first, to) : copy<widest_square>(square.first, to);
  }

  /// `corner` is the block's first cell.
  void assign(Cell corner, const std::byte* block) { copy_row(line_at(corner), block, block_size); }

  /// Calls `visit(area)` for each whose reads can reach the block, in the order in which to lock them.
  template <class Visit>
  void for_each_area_over(Cell corner, Visit visit) const {
    const Cell before{std::max(corner.x - 1, 0), std::max(corner.y - 1, 0)};
    for (int y = before.y >> area_shift_; y <= corner.y >> area_shift_; ++y) {
      for (int x = before.x >> area_shift_; x <= corner.x >> area_shift_; ++x) visit(areas_[y * areas_across_ + x]);
    }
  }

  void prefetch_cell(Cell cell) const {
    prefetch_to_write(&area_at(cell));
    prefetch(line_at(cell));
  }

  /// For `assign`.
  void prefetch_block(Cell cell) const {
    const Cell corner{cell.x & -block_side, cell.y & -block_side};
    prefetch_to_write(line_at(corner));
    for_each_area_over(corner, [](const DenseArea& area) { prefetch_to_write(&area); });
  }

  /// The square may reach over the edges.
  void prefetch_square(const Square& square) const {
    const Cell first{std::max(square.first.x, 0), std::max(square.first.y, 0)};
    const std::byte* left = line_at(first);
    const std::byte* right = line_at({first.x + square.side - 1, first.y});
    const int last_line = (square.side - 1) * block_side;
    prefetch_to_write(&area_at(first));
    for (const std::byte* line : {left, left + last_line, right, right + last_line}) prefetch(line);
  }

 private:
  static constexpr std::size_t block_size = std::size_t{block_side} * block_side;

  /// The blocks lie column by column, so the line below is always the next word.
  [[nodiscard]] std::byte* line_at(Cell cell) const {
    return cells_ + cell.x / 8U * strip_size_ + cell.y * sizeof(std::uint64_t);
  }

  /// It stores whole words, since a load that spans several recent stores has to wait for them all.
  template <int Side>
  void copy(Cell first, std::byte* to) const {
    const std::byte* left = line_at(first);
    const std::byte* right = line_at({first.x + Side - 1, first.y});
    const int skipped_bits = (first.x & 7) * 8;
    const std::uint64_t from_left = ~std::uint64_t{0} << skipped_bits;
    std::uint64_t word = 0;
#pragma GCC unroll 8
    for (int y = 0; y < Side; ++y) {
      const auto ends = load<std::uint64_t>(left + y * block_side) & from_left;
      const auto starts = load<std::uint64_t>(right + y * block_side) & ~from_left;
      const std::uint64_t line = std::rotr(ends | starts, skipped_bits) & (bit(8 * Side) - 1);
      const int filled = y * Side % 8;
      word |= line << (8 * filled);
      if (filled + Side < 8) continue;
      store(to + y * Side - filled, word);
      word = line >> (8 * (8 - filled));
    }
    store(to + Side * Side / 8 * 8, word);
  }

  std::size_t strip_size_;
  std::byte* cells_;
  unsigned area_shift_ = 3;
  std::size_t areas_across_;
  DenseArea* areas_;
};

}  // namespace mw::detail
