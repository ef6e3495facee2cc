#pragma once

#include "base/assert.hpp"
#include "space/bins.hpp"
#include "store/cell_index.hpp"
#include "store/dense_field.hpp"

namespace mw::detail {

/// Where a cell of a field is kept.
struct CellAddress {
  std::uint64_t block = 0;
  unsigned attribute = 0;
};

inline std::uint64_t blocks_across(const FieldLayout& field) { return ((field.size.x - 1) >> field.block_shift) + 1; }

inline CellAddress address_of(const FieldLayout& field, Cell cell) {
  const unsigned shift = field.block_shift;
  const int mask = (1 << shift) - 1;
  return {(cell.y >> shift) * blocks_across(field) + (cell.x >> shift),
          static_cast<unsigned>(((cell.y & mask) << shift) | (cell.x & mask))};
}

inline Cell cell_at(const FieldLayout& field, CellAddress address) {
  const unsigned shift = field.block_shift;
  return {
      static_cast<int>(((address.block % blocks_across(field)) << shift) + (address.attribute & ((1U << shift) - 1))),
      static_cast<int>(((address.block / blocks_across(field)) << shift) + (address.attribute >> shift))};
}

/// Row by row.
inline std::uint64_t number_of(const FieldLayout& field, Cell cell) {
  return static_cast<std::uint64_t>(cell.y) * field.size.x + cell.x;
}

/// One field of a run, which the Store owns. Its cells live in blocks: objects whose attributes they are, and which are
/// versioned, locked and logged like any other. `dense` and `index` are copies for faster reading, with locks of their
/// own; every write of a block updates them.
class FieldStore {
 public:
  FieldStore(const Schema& schema, const FieldLayout& field, Heap& heap);

  [[nodiscard]] std::uint64_t block_count() const { return block_count_; }
  [[nodiscard]] Object& block(std::uint64_t number) const {
    MW_ASSERT(number < block_count_);
    return *reinterpret_cast<Object*>(blocks_ + number * stride_);
  }

  /// Wrapped on a torus. Throws ModelError.
  [[nodiscard]] Cell checked(Cell cell) const {
    return cell.x >= 0 && cell.y >= 0 && cell.x < layout.size.x && cell.y < layout.size.y ? cell : wrapped(cell);
  }
  /// Checks a cell that an action will use, and starts its memory towards the cache.
  [[nodiscard]] CellAddress prepare(std::span<const int> coordinates, bool to_write) const;
  void prefetch_block(Cell cell) const { prefetch_to_write(&block(address_of(layout, cell).block), stride_); }
  /// Around the middle of a bin, if the space is divided into `bins`.
  void prefetch_around(Bin bin, Bin bins, bool blocks_too) const;

  /// Null if the index is full. Needs its mutex, and that nothing speculates or writes the field.
  CellIndex::Value* index_cells(const Limits& wanted);
  /// A uniformly random one, if there are any.
  std::optional<Cell> pick(const RankedSet& cells, Random& random) const;
  /// Calls `visit(value, cell)` for each cell that joins or leaves an indexed value if a block's row changes so.
  template <class Visit>
  void for_each_indexed_change(Id block_id, const std::byte* before, const std::byte* after, Visit visit) {
    if (index.values.empty()) [[likely]]
      return;
    const std::scoped_lock lock(index.mutex);
    for (unsigned i = 0, at = 0; i < type.visible; ++i, at += layout.format.size) {
      if (std::memcmp(before + at, after + at, layout.format.size) == 0) continue;
      for (CellIndex::Value& value : index.values) {
        if (lies_in(layout.format, before + at, value.wanted) != lies_in(layout.format, after + at, value.wanted))
          visit(value, number_of(layout, cell_at(layout, {block_id.value, i})));
      }
    }
  }

  // Only outside speculation.
  void update_copies(Id block_id, const std::byte* before, const std::byte* after);
  [[nodiscard]] std::byte* at(Cell cell) const {
    const CellAddress address = address_of(layout, cell);
    return block(address.block).row() + address.attribute * layout.format.size;
  }
  void set(Cell cell, const void* value);

  const FieldLayout& layout;
  const Type& type;  // of its blocks
  const Space& space;
  std::optional<DenseField> dense;
  CellIndex index;

 private:
  [[nodiscard, gnu::noinline]] Cell wrapped(Cell cell) const;

  std::size_t stride_ = sizeof(Object) + type.row_size;
  std::uint64_t block_count_ = address_of(layout, layout.size - Cell{1, 1}).block + 1;
  std::byte* blocks_;
};

/// "(x, y)", for the trace.
std::string describe_cell(const FieldLayout& field, CellAddress address);

}  // namespace mw::detail
