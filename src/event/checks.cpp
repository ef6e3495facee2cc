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

void make_row(const Type& type, const void* object, std::byte* row) {
  std::memset(row, 0, type.row_size);
  for (const Attribute& attribute : std::span(type.attributes).first(type.visible))
    copy_value(row + attribute.offset, static_cast<const std::byte*>(object) + attribute.offset, attribute.format.size);
  for (const Attribute& attribute : std::span(type.attributes).subspan(type.visible))
    store(row + attribute.offset, Ownership{});
  if (type.geometry != nullptr) type.geometry->normalise(row + type.attributes[type.position].offset);
}

const KindInfo& checked_kind(const CompiledModel& model, std::uint32_t kind) {
  if (kind >= model.kinds.size())
    throw ModelError("a Kind was used that model.agent() or model.process() did not return");
  return model.kinds[kind];
}

}  // namespace mw::detail
