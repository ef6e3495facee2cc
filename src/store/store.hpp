#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "store/cell_index.hpp"
#include "store/dense_field.hpp"
#include "store/directory.hpp"
#include "store/index.hpp"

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

/// A uniformly random one, if there are any.
inline std::optional<Cell> pick_from(const RankedSet& cells, const FieldLayout& field, Random& random) {
  if (cells.size() == 0) return std::nullopt;
  const std::uint64_t number = cells.select(random.below(cells.size()));
  return Cell{static_cast<int>(number % field.size.x), static_cast<int>(number / field.size.x)};
}

/// A bit for each type. Beyond 64, several share one.
using TypeSet = std::uint64_t;
inline constexpr TypeSet every_type = ~TypeSet{0};
constexpr TypeSet set_of(TypeIndex type) { return TypeSet{1} << (type % 64U); }

/// The shared state of a run. Events reach it through a View.
class Store {
 public:
  Store(const Schema& schema, const ObjectLayout& layout, Heap& heap);

  [[nodiscard]] const Schema& schema() const { return schema_; }
  Directory& directory() { return directory_; }

  /// Its first. Null if the type has none, and for `no_type`.
  Index* index(TypeIndex type) { return type < indexes_.size() ? indexes_[type].get() : nullptr; }

  template <class Visit>
  void for_each_index(Visit visit) {
    for (const auto& first : indexes_) {
      for (Index* index = first.get(); index != nullptr; index = index->next()) visit(*index);
    }
  }
  /// Calls `visit(index, row before, row after)` for each index that a change of an object concerns. Null is absence.
  template <class Visit>
  void for_each_index_of(const Image& before, const Image& after, Visit visit) {
    const bool stays = before.type == after.type;
    for (Index* each = index(before.type); each != nullptr; each = each->next())
      visit(*each, before.row, stays ? after.row : nullptr);
    for (Index* each = stays ? nullptr : index(after.type); each != nullptr; each = each->next())
      visit(*each, nullptr, after.row);
  }

  Object& block(TypeIndex block_type, std::uint64_t number) {
    const Blocks& blocks = blocks_[block_type];
    return *reinterpret_cast<Object*>(blocks.memory + number * blocks.stride);
  }
  [[nodiscard]] std::uint64_t block_count(TypeIndex block_type) const { return blocks_[block_type].count; }

  void prefetch_block(const FieldLayout& field, Cell cell) {
    prefetch_to_write(&block(field.block_type, address_of(field, cell).block), blocks_[field.block_type].stride);
  }

  /// Null unless the type is the block of a field that has one.
  DenseField* dense(TypeIndex type) { return type < blocks_.size() ? blocks_[type].dense.get() : nullptr; }
  [[nodiscard]] Cell corner_of(TypeIndex block_type, Id block) const {
    return cell_at(*schema_.field_of(block_type), {block.value, 0});
  }

  /// Outside speculation, after the row of a block has changed.
  void refresh_dense(const Object& block) {
    if (DenseField* copy = dense(block.type)) copy->assign(corner_of(block.type, block.id), block.row());
  }
  CellIndex& cell_index(TypeIndex block_type) { return *blocks_[block_type].cell_index; }
  /// Null if the index is full. Needs its mutex, and that nothing speculates or writes the field.
  CellIndex::Value* index_cells(const FieldLayout& field, const Limits& wanted);
  /// Calls `visit(value, cell)` for each cell that joins or leaves an indexed value if a block's row changes so.
  template <class Visit>
  void for_each_indexed_change(TypeIndex type, Id block, const std::byte* before, const std::byte* after, Visit visit) {
    CellIndex* index = type < blocks_.size() ? blocks_[type].cell_index.get() : nullptr;
    if (index == nullptr || index->values.empty()) [[likely]]
      return;
    const FieldLayout& field = *schema_.field_of(type);
    const std::scoped_lock lock(index->mutex);
    for (unsigned i = 0, at = 0; i < schema_.types[type].visible; ++i, at += field.format.size) {
      if (std::memcmp(before + at, after + at, field.format.size) == 0) continue;
      for (CellIndex::Value& value : index->values) {
        if (lies_in(field.format, before + at, value.wanted) != lies_in(field.format, after + at, value.wanted))
          visit(value, number_of(field, cell_at(field, {block.value, i})));
      }
    }
  }
  /// Whether speculation should end, so that `begin_epoch` can index the cells that were asked for. Needs all at rest.
  [[nodiscard]] bool has_requests() const;

  /// Outside speculation.
  std::byte* cell(const FieldLayout& field, Cell cell) {
    const CellAddress address = address_of(field, cell);
    return block(field.block_type, address.block).row() + address.attribute * field.format.size;
  }

  /// For set-up.
  void set_cell(const FieldLayout& field, Cell cell, const void* value);

  [[nodiscard]] std::uint32_t epoch() const { return epoch_; }
  /// Voids every link into history. Needs all CLPs at rest, and all history committed or undone.
  void begin_epoch();

  /// During speculation, the types whose objects only their own LPs change, and otherwise none. It is set at rest.
  [[nodiscard]] TypeSet private_types() const { return private_types_; }
  [[nodiscard]] bool is_private(TypeIndex type) const { return (private_types_ & set_of(type)) != 0; }
  void set_private_types(TypeSet types) { private_types_ = types; }

 private:
  struct Blocks {
    std::byte* memory = nullptr;
    std::size_t stride = 0;
    std::uint64_t count = 0;
    std::unique_ptr<DenseField> dense{};
    std::unique_ptr<CellIndex> cell_index{};
  };

  void lay_out(const FieldLayout& field, Heap& heap);

  const Schema& schema_;
  std::uint32_t epoch_ = 1;
  TypeSet private_types_ = 0;
  Directory directory_;
  std::vector<std::unique_ptr<Index>> indexes_;  // by type
  std::vector<Blocks> blocks_;                   // by type
};

}  // namespace mw::detail
