#include "event/describe.hpp"

#include <fmt/format.h>

#include <array>

#include "store/store.hpp"

namespace mw::detail {

[[gnu::noinline]] std::string describe_write(const Schema& schema, const Type& type, Id id, const Write& write) {
  if (!write.after) return fmt::format("removes {} {}", type.name, id.value);
  const FieldLayout* field = schema.field_of(type.index);
  std::string text = field != nullptr ? "writes " + type.name
                                      : fmt::format("{} {} {}", write.touched == every_attribute ? "creates" : "writes",
                                                    type.name, id.value);
  for (unsigned i = 0; i < type.attributes.size(); ++i) {
    if ((write.touched & bit(i)) == 0) continue;
    const Attribute& attribute = type.attributes[i];
    text += fmt::format(" {}={}", field != nullptr ? describe_cell(*field, {id.value, i}) : attribute.name(),
                        describe_value(attribute.format, write.after.row + attribute.offset));
  }
  return text;
}

std::string describe_refusal(const Refusal& refusal) {
  constexpr std::array reasons{"a guard is false", "a target is missing", "another LP wrote first",
                               "it is not the owner"};
  const std::string text = fmt::format("is refused: {}", reasons.at(static_cast<std::size_t>(refusal.reason)));
  return refusal.target ? fmt::format("{} ({})", text, refusal.target.value) : text;
}

}  // namespace mw::detail
