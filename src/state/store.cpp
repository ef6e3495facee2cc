#include "state/store.hpp"

namespace mw::detail {

Store::Store(const Schema& schema, const Housing& housing, Heap& heap)
    : schema_(schema), directory_(housing), blocks_(schema.types.size()) {
  for (const Type& type : schema.types) {
    indexes_.push_back(type.placing == Placing::none ? nullptr : std::make_unique<Index>(type, schema.space, epoch_));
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
  if (Sheet::suits(field)) blocks.sheet = std::make_unique<Sheet>(field, heap);
}

void Store::set_cell(const FieldLayout& field, Cell cell, const void* value) {
  const CellAddress address = address_of(field, cell);
  const std::size_t size = field.format.size;
  copy_value(block(field.block_type, address.block).row() + address.attribute * size, value, size);
  if (const Sheet* copy = sheet(field.block_type)) copy->at(cell) = load<std::byte>(value);
}

}  // namespace mw::detail
