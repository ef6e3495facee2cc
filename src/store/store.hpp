#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "store/directory.hpp"
#include "store/field_store.hpp"
#include "store/index.hpp"

namespace mw::detail {

/// The shared state of a run: objects, fields and indexes. The RunState owns it, and events reach it through a View.
/// Its parts have their own locks, and what it holds itself changes only while no CLP runs.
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

  /// Throws ModelError unless the model has this field.
  FieldStore& field(std::uint32_t index) {
    if (index >= fields_.size()) fail("a Field was used that model.field() did not return");
    return *fields_[index];
  }
  /// Null unless the type is that of a field's blocks.
  FieldStore* field_of(TypeIndex type) {
    const std::size_t index = type - first_block_type_;
    return index < fields_.size() ? fields_[index].get() : nullptr;
  }
  [[nodiscard]] const std::vector<std::unique_ptr<FieldStore>>& fields() const { return fields_; }
  /// Whether speculation should end, so that `begin_epoch` can index the cells that were asked for.
  [[nodiscard]] bool has_requests() const;

  [[nodiscard]] std::uint32_t epoch() const { return epoch_; }
  /// Voids every link into history. Needs all CLPs at rest, and all history committed or undone.
  void begin_epoch();

 private:
  const Schema& schema_;
  std::uint32_t epoch_ = 1;
  Directory directory_;
  std::vector<std::unique_ptr<Index>> indexes_;  // by type
  std::vector<std::unique_ptr<FieldStore>> fields_;
  std::size_t first_block_type_ = schema_.fields.empty() ? 0 : schema_.fields[0].block_type;
};

}  // namespace mw::detail
