#include "store/field_store.hpp"

#include <fmt/format.h>

namespace mw::detail {

FieldStore::FieldStore(const Schema& schema, const FieldLayout& field, Heap& heap)
    : layout(field),
      type(schema.types[field.block_type]),
      space(schema.space),
      blocks_(static_cast<std::byte*>(heap.allocate(block_count_ * stride_))) {
  for (std::uint64_t number = 0; number < block_count_; ++number) {
    auto* object = new (blocks_ + number * stride_) Object;
    object->id = {number};
    object->type = type.index;
    object->row_size = static_cast<std::uint16_t>(type.row_size);
    for (const Attribute& cell : type.attributes)
      copy_value(object->row() + cell.offset, field.initial.data(), field.format.size);
  }
  if (DenseField::suits(field)) dense.emplace(field, heap);
}

Cell FieldStore::wrapped(Cell cell) const {
  if (!space.is_torus()) {
    throw ModelError(fmt::format("the cell ({}, {}) lies outside the field \"{}\" of {} by {}", cell.x, cell.y,
                                 layout.name, layout.size.x, layout.size.y));
  }
  const auto wrap = [](std::int64_t value, int side) { return static_cast<int>((value % side + side) % side); };
  return {wrap(cell.x, layout.size.x), wrap(cell.y, layout.size.y)};
}

CellAddress FieldStore::prepare(std::span<const int> coordinates, bool to_write) const {
  MW_ASSERT(coordinates.size() == 2);
  const Cell cell = checked({coordinates[0], coordinates[1]});
  // An activation that read the dense copy has not brought the block into the cache.
  if (dense) prefetch_block(cell);
  if (dense && to_write) dense->prefetch_block(cell);
  return address_of(layout, cell);
}

void FieldStore::prefetch_around(Bin bin, Bin bins, bool blocks_too) const {
  const auto middle = [](std::int64_t at, std::int64_t count, int side) {
    return static_cast<int>((2 * at + 1) * side / (2 * count));
  };
  const Cell cell = bins == Bin{layout.size.x, layout.size.y}
                        ? Cell{bin.x, bin.y}
                        : Cell{middle(bin.x, bins.x, layout.size.x), middle(bin.y, bins.y, layout.size.y)};
  if (dense) return dense->prefetch_square({cell - Cell{2, 2}, 5});
  if (!blocks_too) return;
  const int reach = layout.block_shift == 3 ? 2 : 1;
  const Cell low{std::max(cell.x - reach, 0), std::max(cell.y - reach, 0)};
  const Cell high{std::min(cell.x + reach, layout.size.x - 1), std::min(cell.y + reach, layout.size.y - 1)};
  for (const Cell corner : {low, Cell{high.x, low.y}, Cell{low.x, high.y}, high}) {
    const std::byte* first = blocks_ + address_of(layout, corner).block * stride_;
    prefetch_to_write(first);
    for (std::size_t at = cache_line; at < stride_; at += cache_line) prefetch(first + at);
  }
}

CellIndex::Value* FieldStore::index_cells(const Limits& wanted) {
  if (CellIndex::Value* known = index.find(layout.format, wanted)) return known;
  if (index.values.size() == CellIndex::most_values) return nullptr;
  RankedSet cells(number_of(layout, {0, layout.size.y}));
  for (Cell cell; cell.y < layout.size.y; ++cell.y) {
    for (cell.x = 0; cell.x < layout.size.x; ++cell.x) {
      if (lies_in(layout.format, at(cell), wanted)) cells.toggle(number_of(layout, cell));
    }
  }
  return &index.values.emplace_back(CellIndex::Value{wanted, std::move(cells)});
}

std::optional<Cell> FieldStore::pick(const RankedSet& cells, Random& random) const {
  if (cells.size() == 0) return std::nullopt;
  const std::uint64_t number = cells.select(random.below(cells.size()));
  return Cell{static_cast<int>(number % layout.size.x), static_cast<int>(number / layout.size.x)};
}

void FieldStore::update_copies(Id block_id, const std::byte* before, const std::byte* after) {
  for_each_indexed_change(block_id, before, after,
                          [](CellIndex::Value& value, std::uint64_t cell) { value.latest.toggle(cell); });
  if (dense) dense->assign(cell_at(layout, {block_id.value, 0}), after);
}

void FieldStore::set(Cell cell, const void* value) {
  for (CellIndex::Value& indexed : index.values) {
    if (lies_in(layout.format, at(cell), indexed.wanted) !=
        lies_in(layout.format, static_cast<const std::byte*>(value), indexed.wanted))
      indexed.latest.toggle(number_of(layout, cell));
  }
  copy_value(at(cell), value, layout.format.size);
  if (dense) dense->at(cell) = load<std::byte>(value);
}

std::string describe_cell(const FieldLayout& field, CellAddress address) {
  return fmt::format("({}, {})", cell_at(field, address).x, cell_at(field, address).y);
}

}  // namespace mw::detail
