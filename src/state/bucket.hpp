#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

#include "base/heap.hpp"
#include "state/value.hpp"

namespace mw::detail {

/// The objects in one index cell, by id: for each, its id and a copy of its struct, `stride` bytes together.
struct Bucket {
  std::byte* rows = nullptr;
  std::uint32_t bytes = 0;
  std::uint32_t capacity = 0;

  /// Adds or replaces the object's row, or without `row` removes it. There must be room for one more.
  void assign(Id id, const std::byte* row, std::size_t stride) {
    std::byte* at = first_not_below(id, stride);
    std::byte* end = rows + bytes;
    const bool present = at != end && load<Id>(at) == id;
    if (row == nullptr) {
      if (!present) return;
      if (at + stride != end) std::memmove(at, at + stride, end - at - stride);
      bytes -= static_cast<std::uint32_t>(stride);
      return;
    }
    if (!present) {
      if (at != end) std::memmove(at + stride, at, end - at);
      bytes += static_cast<std::uint32_t>(stride);
      store(at, id);
    }
    copy_row(at + sizeof(Id), row, stride - sizeof(Id));
  }

  void insert(Id id, const std::byte* row, std::size_t stride, Heap& heap) {
    if (bytes + stride > capacity) resize(bytes + bytes / 2 + stride, heap);
    assign(id, row, stride);
  }

  void erase(Id id, std::size_t stride, Heap& heap) {
    assign(id, nullptr, stride);
    if (bytes <= capacity / 4) resize(std::size_t{bytes} * 2, heap);
  }

 private:
  [[nodiscard]] std::byte* first_not_below(Id id, std::size_t stride) const {
    std::byte* at = rows;
    std::size_t left = bytes;
    while (left > 16 * stride) {
      const std::size_t half = left / stride / 2 * stride;
      const bool beyond = load<Id>(at + half).value < id.value;
      at += beyond ? half : 0;
      left = beyond ? left - half : half;
    }
    std::size_t below = 0;
    for (std::size_t i = 0; i < left; i += stride) below += load<Id>(at + i).value < id.value ? stride : 0;
    return at + below;
  }

  [[gnu::noinline]] void resize(std::size_t wanted, Heap& heap) {
    const std::size_t size = Heap::rounded(wanted);
    if (size > UINT32_MAX) throw MemoryExhausted();
    auto* moved = size == 0 ? nullptr : static_cast<std::byte*>(heap.allocate(size));
    if (bytes != 0) std::memcpy(moved, rows, bytes);
    if (capacity != 0) heap.release(rows, capacity);
    rows = moved;
    capacity = static_cast<std::uint32_t>(size);
  }
};

}  // namespace mw::detail
