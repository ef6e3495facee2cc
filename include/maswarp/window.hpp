#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

#include "maswarp/detail/kernel.hpp"

namespace mw {

/// A rectangle of a field, each cell once, row by row. Valid until the activation ends.
template <class V>
class Window {
 public:
  [[nodiscard]] std::size_t size() const {
    return static_cast<std::size_t>(patch_.size.x) * static_cast<std::size_t>(patch_.size.y);
  }
  [[nodiscard]] std::span<const V> values() const { return {static_cast<const V*>(patch_.values), size()}; }

  /// Where `values()[index]` lies in the field.
  [[nodiscard]] Cell cell(std::size_t index) const {
    if (index >= size()) detail::fail("an index lies beyond a window");
    const auto width = static_cast<std::size_t>(patch_.size.x);
    return {(patch_.origin.x + static_cast<int>(index % width)) % patch_.field_size.x,
            (patch_.origin.y + static_cast<int>(index / width)) % patch_.field_size.y};
  }

  [[nodiscard]] bool contains(Cell cell) const { return index_of(cell) < size(); }

  V operator[](Cell cell) const {
    const std::size_t index = index_of(cell);
    if (index >= size()) detail::fail("a cell lies outside a window");
    return values()[index];
  }

  [[nodiscard]] int count(V wanted) const {
    if constexpr (sizeof(V) == 1 && std::endian::native == std::endian::little) {
      return count_bytes(static_cast<std::uint8_t>(wanted));
    } else {
      int found = 0;
      for (const V value : values()) found += value == wanted ? 1 : 0;
      return found;
    }
  }

 private:
  friend class Senses;

  explicit Window(const detail::Patch& patch) : patch_(patch) {}

  /// Eight at a time. A patch is padded to whole words.
  [[nodiscard]] int count_bytes(std::uint8_t wanted) const {
    constexpr std::uint64_t ones = 0x0101010101010101;
    constexpr std::uint64_t low_bits = 0x7f * ones;
    const auto count_in = [&](std::size_t at, std::uint64_t counted) {
      std::uint64_t word = 0;
      std::memcpy(&word, static_cast<const std::byte*>(patch_.values) + at, sizeof word);
      word ^= ones * wanted;
      // A byte's top bit stays clear only if the byte is now zero.
      return (~(((word & low_bits) + low_bits) | word) >> 7U & counted) * ones >> 56U;
    };
    if (size() == 0) return 0;
    const std::size_t last = (size() - 1) / 8 * 8;
    std::uint64_t found = count_in(last, ones >> (8 * (last + 8 - size())));
    for (std::size_t at = 0; at < last; at += 8) found += count_in(at, ones);
    return static_cast<int>(found);
  }

  [[nodiscard]] std::int64_t from_origin(std::int64_t distance, int side) const {
    return patch_.torus && (distance < 0 || distance >= side) ? (distance % side + side) % side : distance;
  }

  [[nodiscard]] std::size_t index_of(Cell cell) const {
    const std::int64_t x = from_origin(std::int64_t{cell.x} - patch_.origin.x, patch_.field_size.x);
    const std::int64_t y = from_origin(std::int64_t{cell.y} - patch_.origin.y, patch_.field_size.y);
    const bool inside = x >= 0 && y >= 0 && x < patch_.size.x && y < patch_.size.y;
    return inside ? static_cast<std::size_t>(y * patch_.size.x + x) : size();
  }

  detail::Patch patch_;
};

}  // namespace mw
