#include "store/store.hpp"

namespace mw::detail {

Store::Store(const Schema& schema, const ObjectLayout& layout, Heap& heap)
    : schema_(schema), directory_(layout), blocks_(schema.types.size()) {
  for (const Type& type : schema.types) {
    indexes_.push_back(type.searchable ? std::make_unique<Index>(type, 0, schema.space, epoch_) : nullptr);
  }
  for (const FieldLayout& field : schema.fields) lay_out(field, heap);
}

void Store::lay_out(const FieldLayout& field, Heap& heap) {
  const Type& type = schema_.types[field.block_type];
  Blocks& blocks = blocks_[type.index];
  blocks.stride = sizeof(Object) + type.row_size;
  blocks.count = address_of(field, field.size - Cell{1, 1}).block + 1;
  blocks.memory = static_cast<std::byte*>(heap.allocate(blocks.count * blocks.stride));
  for (std::uint64_t number = 0; number < blocks.count; ++number) {
    auto* object = new (blocks.memory + number * blocks.stride) Object;
    object->id = {number};
    object->type = type.index;
    object->row_size = static_cast<std::uint16_t>(type.row_size);
    for (const Attribute& cell : type.attributes)
      copy_value(object->row() + cell.offset, field.initial.data(), field.format.size);
  }
  blocks.cell_index = std::make_unique<CellIndex>();
  if (DenseField::suits(field)) blocks.dense = std::make_unique<DenseField>(field, heap);
}

CellIndex::Value* Store::index_cells(const FieldLayout& field, const Limits& wanted) {
  CellIndex& index = cell_index(field.block_type);
  if (CellIndex::Value* known = index.find(field.format, wanted)) return known;
  if (index.values.size() == CellIndex::most_values) return nullptr;
  RankedSet cells(number_of(field, {0, field.size.y}));
  for (Cell cell; cell.y < field.size.y; ++cell.y) {
    for (cell.x = 0; cell.x < field.size.x; ++cell.x) {
      if (lies_in(field.format, this->cell(field, cell), wanted)) cells.toggle(number_of(field, cell));
    }
  }
  return &index.values.emplace_back(CellIndex::Value{wanted, std::move(cells)});
}

bool Store::has_requests() const {
  return std::ranges::any_of(blocks_,
                             [](const Blocks& each) { return each.cell_index && !each.cell_index->requests.empty(); });
}

void Store::begin_epoch() {
  ++epoch_;
  for (const FieldLayout& field : schema_.fields) {
    CellIndex& index = cell_index(field.block_type);
    for (CellIndex::Value& value : index.values) value.changes.clear();
    for (const Limits& wanted : std::exchange(index.requests, {})) index_cells(field, wanted);
  }
}

void Store::set_cell(const FieldLayout& field, Cell cell, const void* value) {
  std::byte* held = this->cell(field, cell);
  for (CellIndex::Value& indexed : cell_index(field.block_type).values) {
    if (lies_in(field.format, held, indexed.wanted) !=
        lies_in(field.format, static_cast<const std::byte*>(value), indexed.wanted))
      indexed.latest.toggle(number_of(field, cell));
  }
  copy_value(held, value, field.format.size);
  if (const DenseField* copy = dense(field.block_type)) copy->at(cell) = load<std::byte>(value);
}

}  // namespace mw::detail
