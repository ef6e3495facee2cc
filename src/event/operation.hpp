#pragma once

#include <cstddef>
#include <cstdint>

#include "base/scratch.hpp"
#include "event/event_message.hpp"
#include "maswarp/detail/kernel.hpp"
#include "schema/schema.hpp"

namespace mw::detail {

inline bool is_guard(Verb verb) {
  return verb == Verb::require || verb == Verb::require_cell || verb == Verb::require_exists;
}

/// One guard or effect in an action's payload. Its operand follows, padded with zeros to whole words:
///
///     set, add      the value            create      the row
///     require       Limits               start       the attachment's number, then a `start` payload
///     offer         the taker's Id       subscribe   a `subscription` payload
///     tally         the amount           send        Posting, then the message
///
/// A cell of a field is an attribute of its block. Ownership verbs name the Ownership as their attribute. A removal
/// has a type only if the activation knew it.
struct Operation {
  Verb verb;
  std::uint8_t attribute;
  TypeIndex type;
  std::uint32_t size;
  std::uint64_t target;  // an id, a block, a tally or a topic

  [[nodiscard]] const std::byte* operand() const { return reinterpret_cast<const std::byte*>(this + 1); }
  [[nodiscard]] bool is_on_cell() const { return verb >= Verb::set_cell && verb <= Verb::require_cell; }
  [[nodiscard]] bool has_object() const { return verb <= Verb::require_cell; }
  /// Whether it depends on no object but this LP's body. A write to what can be owned depends on the owner's life.
  [[nodiscard]] bool uses_own_body_only(const Schema& schema, Id lp) const {
    return !has_object() || (target == lp.value && verb <= Verb::require &&
                             (verb == Verb::require || schema.types.at(type).attributes.at(attribute).ownership < 0));
  }
  [[nodiscard]] bool has_attribute() const { return type != no_type && verb != Verb::create && verb != Verb::remove; }
};

struct Posting {
  Time delay;
  std::uint64_t tag;
};

/// The operations of an action, for a range-based loop.
class Operations {
 public:
  Operations(const std::byte* first, std::size_t size) : at_(first), end_(first + size) {}

  [[nodiscard]] Operations begin() const { return *this; }
  [[nodiscard]] const std::byte* end() const { return end_; }
  bool operator!=(const std::byte* end) const { return at_ != end; }
  const Operation& operator*() const { return *reinterpret_cast<const Operation*>(at_); }
  void operator++() { at_ += sizeof(Operation) + round_to_words((**this).size); }

 private:
  const std::byte* at_;
  const std::byte* end_;
};

}  // namespace mw::detail
