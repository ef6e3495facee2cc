#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "state/directory.hpp"
#include "state/index.hpp"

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

/// The shared state of a run. Events reach it through a View.
class Store {
 public:
  Store(const Schema& schema, const Housing& housing, Heap& heap);

  [[nodiscard]] const Schema& schema() const { return schema_; }
  Directory& directory() { return directory_; }

  /// Null if the type has none, and for `no_type`.
  Index* index(TypeIndex type) { return type < indexes_.size() ? indexes_[type].get() : nullptr; }

  template <class Visit>
  void for_each_index(Visit visit) {
    for (const auto& index : indexes_) {
      if (index) visit(*index);
    }
  }

  Object& block(TypeIndex block_type, std::uint64_t number) {
    const Blocks& blocks = blocks_[block_type];
    return *reinterpret_cast<Object*>(blocks.memory + number * blocks.stride);
  }
  [[nodiscard]] std::uint64_t block_count(TypeIndex block_type) const { return blocks_[block_type].count; }

  [[nodiscard]] std::uint32_t epoch() const { return epoch_; }
  /// Voids every link into history. Needs all CLPs at rest, and all history committed or undone.
  void begin_epoch() { ++epoch_; }

 private:
  struct Blocks {
    std::byte* memory = nullptr;
    std::size_t stride = 0;
    std::uint64_t count = 0;
  };

  void lay_out(const FieldLayout& field, Heap& heap);

  const Schema& schema_;
  std::uint32_t epoch_ = 1;
  Directory directory_;
  std::vector<std::unique_ptr<Index>> indexes_;  // by type
  std::vector<Blocks> blocks_;                   // by type
};

}  // namespace mw::detail
