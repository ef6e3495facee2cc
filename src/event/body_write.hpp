#pragma once

#include <bit>
#include "event/operation.hpp"
#include "store/object.hpp"

namespace mw::detail {

/// The commonest action only sets attributes of its LP's body, each once, that nobody can own or subscribe to. It is
/// kept as the row that it leads to, and spelt out as operations only if it turns out to do more, or meets another
/// action.
struct BodyWrite {
  Mask sets = 0;  // none if there is no such action
  const std::byte* row = nullptr;

  explicit operator bool() const { return sets != 0; }

  /// The payload of a message that `is_body_write` is the mask and then the row.
  static BodyWrite in(const EventMessage& message) {
    return {message.header<Mask>(), message.payload() + sizeof(Mask)};
  }

  /// Room enough for `spell_out`.
  [[nodiscard]] std::size_t most_bytes() const { return std::popcount(sets) * (sizeof(Operation) + largest_value); }
  /// Returns the size of the operations.
  std::size_t spell_out(const Type& type, Id body, std::byte* to) const {
    std::memset(to, 0, most_bytes());
    std::size_t size = 0;
    for (Mask left = sets; left != 0; left &= left - 1) {
      const auto index = static_cast<std::uint8_t>(std::countr_zero(left));
      const Attribute& attribute = type.attributes[index];
      store(to + size, Operation{Verb::set, index, type.index, attribute.format.size, body.value});
      copy_value(to + size + sizeof(Operation), row + attribute.offset, attribute.format.size);
      size += sizeof(Operation) + round_to_words(attribute.format.size);
    }
    return size;
  }
};

}  // namespace mw::detail
