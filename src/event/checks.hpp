#pragma once

#include <cstddef>

#include "event/event_context.hpp"

// The rules that a model's arguments must keep. Each throws ModelError.

namespace mw::detail {

inline Mask visible_attributes(const Type& type) {
  return type.visible == 64 ? every_attribute : bit(static_cast<unsigned>(type.visible)) - 1;
}

[[noreturn]] void fail_undeclared_access(const KindInfo& kind, const Type& type, Mask attributes, bool writes);

inline void check_reading(const EventContext& event, const Type& type, Mask attributes) {
  if (event.lp == nullptr || !event.kind().declares) return;
  const Rights& rights = event.kind().rights[type.index];
  if (const Mask missing = attributes & ~(rights.publishes | rights.subscribes))
    fail_undeclared_access(event.kind(), type, missing, false);
}

/// Of whole objects.
inline void check_reading(const EventContext& event, const Type& type) {
  if (event.lp != nullptr && event.kind().declares) [[unlikely]]
    check_reading(event, type, visible_attributes(type));
}

/// The kind must publish at least one of `attributes`.
inline void check_writing(const KindInfo& kind, const Type& type, Mask attributes) {
  if (kind.declares && type.role == Role::object && (kind.rights[type.index].publishes & attributes) == 0) {
    fail_undeclared_access(kind, type, attributes, true);
  }
}

/// The hidden attribute that says who owns a member.
unsigned ownership_of(const Type& type, Member member);

/// Fills `type.row_size` bytes with a new object's row: no padding, a checked position and no owners.
void make_row(const Type& type, const void* object, std::byte* row);

const KindInfo& checked_kind(const CompiledModel& model, std::uint32_t kind);

}  // namespace mw::detail
