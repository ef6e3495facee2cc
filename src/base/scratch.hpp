#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <span>
#include <vector>

#include "base/heap.hpp"

namespace mw::detail {

constexpr std::size_t round_to_words(std::size_t size) { return (size + 7) & ~std::size_t{7}; }

/// Memory that lasts for one event. A View owns it. What it has handed out stays in place until `clear`.
class Scratch {
 public:
  explicit Scratch(Heap& heap) : heap_(heap) { open(4096); }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() {
    release_outgrown();
    heap_.release(begin_, capacity());
  }

  std::byte* allocate(std::size_t size) {
    size = round_to_words(size);
    std::byte* block = room(0, size);
    next_ += size;
    return block;
  }

  /// For a list of unknown length: the unallocated space, moved if need be so that `extra` bytes fit after the `used`
  /// ones. `allocate` then keeps it.
  std::byte* room(std::size_t used, std::size_t extra) {
    if (used + extra > static_cast<std::size_t>(end_ - next_)) [[unlikely]]
      grow(used, extra);
    return next_;
  }

  /// Frees an allocation and all after it, as far as they lie in the block in use.
  void take_back(const void* allocation) {
    const std::uintptr_t offset =
        reinterpret_cast<std::uintptr_t>(allocation) - reinterpret_cast<std::uintptr_t>(begin_);
    if (offset < capacity()) next_ = begin_ + offset;
  }

  void clear() {
    if (!outgrown_.empty()) [[unlikely]]
      release_outgrown();
    next_ = begin_;
  }

 private:
  [[nodiscard]] std::size_t capacity() const { return end_ - begin_; }

  void open(std::size_t size) {
    begin_ = next_ = static_cast<std::byte*>(heap_.allocate(size));
    end_ = next_ + size;
  }

  [[gnu::noinline]] void release_outgrown() {
    for (const std::span<std::byte> block : outgrown_) heap_.release(block.data(), block.size());
    outgrown_.clear();
  }

  [[gnu::noinline]] void grow(std::size_t used, std::size_t extra) {
    const std::byte* begun = next_;
    const std::span<std::byte> old(begin_, end_);
    open(std::max(2 * capacity(), used + extra));
    outgrown_.push_back(old);
    std::memcpy(next_, begun, used);
  }

  Heap& heap_;
  std::byte* begin_ = nullptr;
  std::byte* next_ = nullptr;
  std::byte* end_ = nullptr;
  std::vector<std::span<std::byte>> outgrown_;
};

}  // namespace mw::detail
