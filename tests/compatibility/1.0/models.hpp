#pragma once

// This folder was written against release 1.0, and is never changed. See docs/development.md.

#include <bit>
#include <cstdint>
#include <string>
#include <type_traits>

#include <maswarp/maswarp.hpp>

mw::Definition meadow_model();
mw::Definition harbour_model();
mw::Definition factory_model();
mw::Definition patrol_model();
mw::Definition values_model();

/// All that an LP has sensed. It goes into an attribute or a tally, so that no call can change unnoticed.
struct Checksum {
  std::uint64_t value = 0;

  template <class... Values>
  void add(const Values&... values) {
    (add_one(values), ...);
  }
  /// Small enough for a tally.
  [[nodiscard]] double amount() const { return static_cast<double>(value % 1000003); }

 private:
  template <class V>
  void add_one(const V& one) {
    if constexpr (std::is_same_v<V, mw::Id>) {
      add_bits(one.value);
    } else if constexpr (std::is_same_v<V, mw::Vec2> || std::is_same_v<V, mw::Cell>) {
      add(one.x, one.y);
    } else if constexpr (std::is_same_v<V, std::string>) {
      for (const char letter : one) add_bits(static_cast<unsigned char>(letter));
    } else if constexpr (std::is_floating_point_v<V>) {
      add_bits(std::bit_cast<std::uint64_t>(static_cast<double>(one)));
    } else {
      add_bits(static_cast<std::uint64_t>(one));
    }
  }
  void add_bits(std::uint64_t bits) {
    value = (value ^ bits) * 0x100000001b3 + 1;
    value ^= value >> 29U;
  }
};
