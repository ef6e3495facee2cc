#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include <memory>
#include "base/type_registry.hpp"
#include "maswarp/detail/values.hpp"
#include "maswarp/space.hpp"

namespace mw::detail {

/// A set of attributes of one object, or of cells of one block of a field.
using Mask = std::uint64_t;
inline constexpr Mask every_attribute = ~Mask{0};

constexpr Mask bit(std::size_t index) { return Mask{1} << index; }

using TypeIndex = std::uint16_t;
inline constexpr TypeIndex no_type = UINT16_MAX;

/// Ids that a model can meet lie below this. Those from half of it up are made during a run.
inline constexpr std::uint64_t id_limit = std::uint64_t{1} << 63U;

struct Attribute {
  std::vector<std::string> columns;  // one name, or two for a point
  std::uint32_t offset = 0;
  Format format;
  int ownership = -1;  // the hidden attribute that holds its Ownership, if it is ownable

  /// For messages: the column, or both joined by a slash.
  [[nodiscard]] std::string name() const;
};

/// Who owns an attribute, and who may take it. `taker` equal to `owner` means that it is not on offer.
struct Ownership {
  Id owner;
  Id taker;
};

class Binning;
class Geometry;

enum class Role : std::uint8_t { object, bodiless, field_block, subscription };

/// The layout of a row: an object's struct with zeroed padding, then an Ownership for each ownable right.
struct Type {
  std::string name;
  Role role = Role::object;
  TypeIndex index = 0;
  std::uint32_t struct_size = 0;
  std::uint32_t row_size = 0;  // a multiple of 8
  std::vector<Attribute> attributes;
  std::size_t visible = 0;  // the model's own attributes come first; each of the rest is an Ownership
  int position = -1;
  int removal_ownership = -1;

  std::vector<std::shared_ptr<const Binning>> indexes;  // the first says where an object belongs
  const Geometry* geometry = nullptr;                   // that first one, if it has a position
  bool searchable = true;                               // otherwise none of them is kept

  std::vector<std::int8_t> attribute_at;  // by offset
  std::vector<std::uint32_t> topics;      // those that subscribe to it
};

/// A field is stored as square blocks, each an object whose attributes are its cells.
struct FieldLayout {
  std::string name;
  Format format;
  std::array<std::byte, 8> initial{};
  Cell size;
  TypeIndex block_type = 0;
  unsigned block_shift = 0;
};

/// What the world is made of. Part of the compiled model, so it never changes during a run.
struct Schema {
  Space space;
  std::vector<Type> types;  // the model's own come first, in the order declared
  std::size_t object_types = 0;
  std::vector<FieldLayout> fields;
  std::vector<TypeIndex> type_by_slot;

  /// Throws ModelError for a C++ type or a member that the model did not declare.
  [[nodiscard]] const Type& type(const TypeTag& tag) const {
    if (tag.slot >= type_by_slot.size() || type_by_slot[tag.slot] == no_type) fail_undeclared(tag);
    return types[type_by_slot[tag.slot]];
  }
  /// Null unless the type is a field's block.
  [[nodiscard]] const FieldLayout* field_of(TypeIndex block_type) const {
    return types[block_type].role == Role::field_block ? &fields[block_type - fields.front().block_type] : nullptr;
  }

 private:
  [[noreturn]] static void fail_undeclared(const TypeTag& tag);
};

inline std::string readable_name(const TypeTag& tag) { return readable_name(tag.mangled_name); }

}  // namespace mw::detail
