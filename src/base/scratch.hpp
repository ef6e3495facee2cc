#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <utility>
#include <vector>

#include "base/heap.hpp"

namespace mw::detail {

constexpr std::size_t round_to_words(std::size_t size) { return (size + 7) & ~std::size_t{7}; }

/// Memory that lasts for one event.
class Scratch {
 public:
  explicit Scratch(Heap& heap) : heap_(heap) { open(4096); }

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
    std::byte* first = blocks_.back().first;
    const std::uintptr_t offset =
        reinterpret_cast<std::uintptr_t>(allocation) - reinterpret_cast<std::uintptr_t>(first);
    if (offset < blocks_.back().second) next_ = first + offset;
  }

  void clear() {
    if (blocks_.size() > 1) [[unlikely]]
      keep_only_last();
    next_ = blocks_.front().first;
  }

 private:
  void open(std::size_t size) {
    next_ = static_cast<std::byte*>(heap_.allocate(size));
    end_ = next_ + size;
    blocks_.emplace_back(next_, size);
  }

  [[gnu::noinline]] void keep_only_last() {
    for (std::size_t i = 0; i + 1 < blocks_.size(); ++i) heap_.release(blocks_[i].first, blocks_[i].second);
    blocks_.erase(blocks_.begin(), blocks_.end() - 1);
  }

  [[gnu::noinline]] void grow(std::size_t used, std::size_t extra) {
    const std::byte* begun = next_;
    open(std::max(2 * blocks_.back().second, used + extra));
    std::memcpy(next_, begun, used);
  }

  Heap& heap_;
  std::byte* next_ = nullptr;
  std::byte* end_ = nullptr;
  std::vector<std::pair<std::byte*, std::size_t>> blocks_;
};

}  // namespace mw::detail
