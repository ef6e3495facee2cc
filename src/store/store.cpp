#include "store/store.hpp"

#include <algorithm>

namespace mw::detail {

Store::Store(const Schema& schema, const ObjectLayout& layout, Heap& heap) : schema_(schema), directory_(layout) {
  for (const Type& type : schema.types)
    indexes_.push_back(type.searchable ? std::make_unique<Index>(type, 0, epoch_) : nullptr);
  for (const FieldLayout& field : schema.fields) fields_.push_back(std::make_unique<FieldStore>(schema, field, heap));
}

bool Store::has_requests() const {
  return std::ranges::any_of(fields_, [](const auto& field) {
    const std::scoped_lock lock(field->index.mutex);
    return !field->index.requests.empty();
  });
}

void Store::begin_epoch() {
  ++epoch_;
  for (const auto& field : fields_) {
    for (CellIndex::Value& value : field->index.values) value.changes.clear();
    for (const Limits& wanted : std::exchange(field->index.requests, {})) field->index_cells(wanted);
  }
}

}  // namespace mw::detail
