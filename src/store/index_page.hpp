#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <cstring>
#include <span>

#include "base/assert.hpp"
#include "base/heap.hpp"
#include "base/scratch.hpp"
#include "schema/value.hpp"

namespace mw::detail {

/// The objects in one row of a tile's bins, by bin and then id: for each, its id and a copy of its struct, `stride`
/// bytes together. A query therefore reads a few unbroken stretches of memory. Its tile owns it and guards it.
struct IndexPage {
  static constexpr unsigned most_bins = 8;

  std::byte* rows = nullptr;
  std::uint32_t capacity = 0;
  std::array<std::uint32_t, most_bins + 1> starts{};  // of each bin, in bytes

  [[nodiscard]] std::uint32_t bytes() const { return starts.back(); }
  [[nodiscard]] std::span<const std::byte> bins(std::size_t first, std::size_t last) const {
    return {rows + starts[first], starts[last + 1] - starts[first]};
  }

  /// Adds or replaces the object's row, or without `row` removes it. There must be room for one more.
  void assign(unsigned bin, Id id, const std::byte* row, std::size_t stride) {
    std::byte* at = first_not_below(bin, id, stride);
    const bool present = at != rows + starts[bin + 1] && load<Id>(at) == id;
    const std::size_t after = rows + bytes() - at;
    if (row == nullptr) {
      if (!present) return;
      if (after != stride) std::memmove(at, at + stride, after - stride);
      return shift_after(bin, static_cast<std::uint32_t>(-stride));
    }
    if (!present) {
      if (after != 0) std::memmove(at + stride, at, after);
      shift_after(bin, static_cast<std::uint32_t>(stride));
      store(at, id);
    }
    copy_row(at + sizeof(Id), row, stride - sizeof(Id));
  }

  void insert(unsigned bin, Id id, const std::byte* row, std::size_t stride, Heap& heap) {
    if (bytes() + stride > capacity) resize(std::size_t{bytes()} + bytes() / 4 + 2 * stride, heap);
    assign(bin, id, row, stride);
  }

  void erase(unsigned bin, Id id, std::size_t stride, Heap& heap) {
    assign(bin, id, nullptr, stride);
    if (bytes() <= capacity / 8) resize(std::size_t{bytes()} * 2, heap);
  }

  /// The row must be in the bin `from`. Only the rows in between have to make way.
  void move(unsigned from, unsigned to, Id id, const std::byte* row, std::size_t stride) {
    std::byte* old = first_not_below(from, id, stride);
    MW_ASSERT(old < rows + starts[from + 1] && load<Id>(old) == id);
    std::byte* at = first_not_below(to, id, stride) - (from < to ? stride : 0);
    from < to ? std::memmove(old, old + stride, at - old) : std::memmove(at + stride, at, old - at);
    const auto distance = static_cast<std::uint32_t>(from < to ? -stride : stride);
    for (unsigned i = std::min(from, to) + 1; i <= std::max(from, to); ++i) publish(starts[i], starts[i] + distance);
    store(at, id);
    copy_row(at + sizeof(Id), row, stride - sizeof(Id));
  }

  /// Moves the rows to a new block. The caller owns the old one, which is returned.
  std::span<std::byte> relocate(Heap& heap) {
    const std::span<std::byte> old(rows, capacity);
    publish(rows, static_cast<std::byte*>(std::memcpy(heap.allocate(capacity), rows, bytes())));
    return old;
  }

  /// For prefetching: where this bin lies. It needs no lock, but may be wrong if the page changes meanwhile.
  const std::byte* guess_bin(std::size_t bin) {
    const std::byte* begin = peek(rows);
    return (begin != nullptr ? begin : reinterpret_cast<const std::byte*>(this)) + peek(starts[bin]);
  }
  /// Likewise, their size.
  std::uint32_t guess_bytes(std::size_t first, std::size_t last) {
    return peek(starts[last + 1]) - peek(starts[first]);
  }

 private:
  // Relaxed, since prefetching is the only reading without the lock.
  template <class T>
  static void publish(T& member, T value) {
    std::atomic_ref(member).store(value, std::memory_order_relaxed);
  }
  template <class T>
  static T peek(T& member) {
    return std::atomic_ref(member).load(std::memory_order_relaxed);
  }
  void shift_after(unsigned bin, std::uint32_t distance) {
    static constexpr auto masks = [] {
      std::array<std::uint32_t, 2 * std::size_t{most_bins}> halves{};
      std::fill(halves.begin() + most_bins, halves.end(), UINT32_MAX);
      return halves;
    }();
    const std::uint32_t* mask = &masks[most_bins - bin];
#pragma GCC unroll 8
    for (std::size_t i = 0; i < most_bins; ++i) publish(starts[i + 1], starts[i + 1] + (distance & mask[i]));
  }

  [[nodiscard]] std::byte* first_not_below(unsigned bin, Id id, std::size_t stride) const {
    std::byte* at = rows + starts[bin];
    std::size_t left = starts[bin + 1] - starts[bin];
    while (left > 16 * stride) {
      const std::size_t half = left / stride / 2 * stride;
      const bool beyond = load<Id>(at + half).value < id.value;
      at += beyond ? half : 0;
      left = beyond ? left - half : half;
    }
    const std::byte* end = at + left;
    while (at != end && load<Id>(at).value < id.value) at += stride;
    return at;
  }

  [[gnu::noinline]] void resize(std::size_t wanted, Heap& heap) {
    const std::size_t size = Heap::rounded(wanted);
    if (size > UINT32_MAX) throw MemoryExhausted();
    auto* moved = size == 0 ? nullptr : static_cast<std::byte*>(heap.allocate(size));
    if (moved != nullptr && rows != nullptr) std::memcpy(moved, rows, bytes());
    if (capacity != 0) heap.release(rows, capacity);
    publish(rows, moved);
    capacity = static_cast<std::uint32_t>(size);
  }
};

}  // namespace mw::detail
