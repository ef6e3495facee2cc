#pragma once

#include <array>
#include <bit>
#include <cstdint>

#include "base/hash.hpp"
#include "base/key.hpp"
#include "schema/value.hpp"
#include "store/object.hpp"

// How an event's share of the digest begins, and how a write adds to it. Stored digests depend on both.

namespace mw::detail {

inline std::uint64_t first_digest(Moment now, Id lp) {
  return mix(now.time_bits + now.stage * 0x9e3779b97f4a7c15, lp.value);
}

/// Only what was written counts: the rest of the row may still change without undoing this event.
[[gnu::always_inline]] inline std::uint64_t digest_write(std::uint64_t digest, const Type& type, Id id,
                                                         const Write& write) {
  digest = mix(digest, id.value + type.index);
  if (!write.after) return digest;
  if (write.touched == every_attribute)
    return type.row_size == 0 ? digest : hash_bytes(write.after.row, type.row_size, digest);
  for (Mask left = write.touched; left != 0; left &= left - 1) {
    const auto index = static_cast<unsigned>(std::countr_zero(left));
    const Attribute& attribute = type.attributes[index];
    std::array<std::uint64_t, 2> words{};
    static_assert(sizeof words == largest_value, "a wider value must mix in its other words");
    copy_value(words.data(), write.after.row + attribute.offset, attribute.format.size);
    digest = mix(digest, words[0] + std::rotl(words[1], 29) * 0x9e3779b97f4a7c15 + index);
  }
  return digest;
}

}  // namespace mw::detail
