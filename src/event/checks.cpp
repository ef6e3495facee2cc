#include "event/checks.hpp"

#include <fmt/format.h>

#include <bit>
#include <cstring>

#include "maswarp/error.hpp"

namespace mw::detail {

void fail_undeclared_access(const KindInfo& kind, const Type& type, Mask attributes, bool writes) {
  const auto first = static_cast<std::size_t>(std::countr_zero(attributes));
  const std::string access = attributes == every_attribute  ? "creates a " + type.name
                             : first == Rights::removal_bit ? "removes a " + type.name
                                                            : fmt::format("{} {}.{}", writes ? "writes" : "reads",
                                                                          type.name, type.attributes[first].name());
  throw ModelError(
      fmt::format("\"{}\" {}, which it does not {}", kind.name, access, writes ? "publish" : "subscribe to"));
}

unsigned ownership_of(const Type& type, Member member) {
  const Attribute* attribute =
      member.offset == Member::removal ? nullptr : &type.attributes[type.attribute_at[member.offset]];
  const int ownership = attribute != nullptr ? attribute->ownership : type.removal_ownership;
  if (ownership >= 0) return ownership;
  throw ModelError(fmt::format("the {} of a {} cannot be owned: declare it ownable()",
                               attribute != nullptr ? attribute->name() : "removal", type.name));
}

Cell checked_cell(const Schema& schema, const FieldLayout& field, Cell cell) {
  if (cell.x >= 0 && cell.y >= 0 && cell.x < field.size.x && cell.y < field.size.y) return cell;
  if (!schema.space.is_torus()) {
    throw ModelError(fmt::format("the cell ({}, {}) lies outside the field \"{}\" of {} by {}", cell.x, cell.y,
                                 field.name, field.size.x, field.size.y));
  }
  const auto wrap = [](std::int64_t value, int side) { return static_cast<int>((value % side + side) % side); };
  return {wrap(cell.x, field.size.x), wrap(cell.y, field.size.y)};
}

void store_position(const Space& space, const Type& type, Vec2 point, std::byte* value) {
  if (!space.contains(point)) [[unlikely]] {
    if (std::isnan(point.x) || std::isnan(point.y))
      throw ModelError(fmt::format("the position of a {} is NaN", type.name));
    if (!space.contains(space.wrap(point))) {
      throw ModelError(fmt::format("the position ({}, {}) of a {} lies outside the space of {} by {}", point.x, point.y,
                                   type.name, space.width(), space.height()));
    }
    point = space.wrap(point);
  }
  if (!space.is_grid()) return store(value, point + Vec2{});  // -0 becomes 0
  const Cell cell{static_cast<int>(point.x), static_cast<int>(point.y)};
  if (Vec2(cell) != point)
    throw ModelError(fmt::format("the position ({}, {}) of a {} is no cell of the grid", point.x, point.y, type.name));
  store(value, cell);
}

void make_row(const Space& space, const Type& type, const void* object, std::byte* row) {
  std::memset(row, 0, type.row_size);
  for (std::size_t i = 0; i < type.attributes.size(); ++i) {
    const Attribute& attribute = type.attributes[i];
    const std::byte* value = static_cast<const std::byte*>(object) + (i < type.visible ? attribute.offset : 0);
    if (i >= type.visible) {
      store(row + attribute.offset, Ownership{});
    } else if (static_cast<int>(i) == type.position) {
      store_position(space, type, as_point(attribute.format, value), row + attribute.offset);
    } else {
      copy_value(row + attribute.offset, value, attribute.format.size);
    }
  }
}

const KindInfo& checked_kind(const CompiledModel& model, std::uint32_t kind) {
  if (kind >= model.kinds.size())
    throw ModelError("a Kind was used that model.agent() or model.process() did not return");
  return model.kinds[kind];
}

}  // namespace mw::detail
