#pragma once

#include <bit>
#include <cstddef>

#include "event/operation.hpp"
#include "schema/value.hpp"

namespace mw::detail {

/// The commonest action only sets attributes of its LP's body, each once, that nobody can own or subscribe to.
/// It is kept as the row that it leads to, and spelt out as operations only if it has to wait or turns out to do more.
struct BodyWrite {
  Mask sets = 0;  // none if there is no such action
  std::byte* row = nullptr;

  explicit operator bool() const { return sets != 0; }

  /// Reads one that was spelt out, and changes `row` from the body before it to the body after.
  static BodyWrite applied_to_row(const EventMessage& action, const Type& type, std::byte* row) {
    Mask sets = 0;
    for (const Operation& operation : Operations(action)) {
      sets |= bit(operation.attribute);
      copy_value(row + type.attributes[operation.attribute].offset, operation.operand(), operation.size);
    }
    return {sets, row};
  }

  /// Of its operations.
  [[nodiscard]] std::size_t size(const Type& type) const {
    std::size_t bytes = 0;
    for (Mask left = sets; left != 0; left &= left - 1)
      bytes += sizeof(Operation) + round_to_words(type.attributes[std::countr_zero(left)].format.size);
    return bytes;
  }

  void spell_out(const Type& type, Id body, std::byte* to) const {
    for (Mask left = sets; left != 0; left &= left - 1) {
      const auto index = static_cast<std::uint8_t>(std::countr_zero(left));
      const Attribute& attribute = type.attributes[index];
      const std::uint32_t size = attribute.format.size;
      store(to, Operation{Verb::set, index, type.index, size, body.value});
      to += sizeof(Operation);
      store(to, std::uint64_t{0});
      copy_value(to, row + attribute.offset, size);
      to += round_to_words(size);
    }
  }
};

}  // namespace mw::detail
