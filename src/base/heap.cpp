#include "base/heap.hpp"

#include <algorithm>
#include <utility>

namespace mw::detail {

RunMemory::~RunMemory() {
  for (const auto& [block, size] : blocks_) Arena::release(block);
}

void* RunMemory::obtain(const Arena& arena, std::size_t size) {
  const std::scoped_lock lock(mutex_);
  if (size > limit_ - bytes_) throw MemoryExhausted();
  void* block = arena.allocate(size);
  blocks_.emplace(block, size);
  bytes_ += size;
  return block;
}

void RunMemory::give_back(void* block) {
  const std::scoped_lock lock(mutex_);
  bytes_ -= blocks_.extract(block).mapped();
  Arena::release(block);
}

bool RunMemory::holds_much() {
  const std::scoped_lock lock(mutex_);
  return bytes_ >= 12 * huge_page;
}

void* Heap::refill(Pool& pool, std::size_t size) {
  // Asking the RunMemory takes a lock, so a pool that is growing asks only now and then.
  constexpr std::size_t bytes_between_asking = 4096;
  if (pool.spare == nullptr && pool.carved >= bytes_between_asking) {
    const std::scoped_lock lock(memory_.mutex_);
    if (std::vector<void*>& lists = memory_.full_lists_[class_of(size)]; lists.empty()) {
      pool.carved = 0;
    } else {
      pool.spare = static_cast<Free*>(lists.back());
      lists.pop_back();
    }
  }
  if (Free* block = std::exchange(pool.spare, nullptr)) {
    pool.head = block->next;
    pool.count = list_length(size) - 1;
    return block;
  }
  size = rounded(size);
  // A block of whole cache lines shares none.
  const std::size_t padding = size % cache_line == 0 ? slab_left_ % cache_line : 0;
  slab_ += padding;
  slab_left_ -= padding;
  if (slab_left_ < size) open_slab();
  pool.carved += size;
  slab_left_ -= size;
  return std::exchange(slab_, slab_ + size);
}

void Heap::open_slab() {
  slab_ = static_cast<std::byte*>(touched_slab_.valid() ? touched_slab_.get() : memory_.obtain(arena_, next_slab_));
  const bool stays_small = growth_ == Growth::gradual && !memory_.holds_much();
  slab_left_ = std::exchange(next_slab_, std::min(next_slab_ * 4, stays_small ? huge_page / 4 : huge_page));
  constexpr std::size_t slabs_of_a_small_run = 3;
  if (growth_ != Growth::bulk_with_help || ++slabs_ <= slabs_of_a_small_run) return;
  touched_slab_ = std::async([this, size = next_slab_] {
    constexpr std::size_t smallest_page = 4096;
    auto* slab = static_cast<std::byte*>(memory_.obtain(arena_, size));
    for (std::size_t at = 0; at < size; at += smallest_page) slab[at] = {};
    return static_cast<void*>(slab);
  });
}

void Heap::spill(Pool& pool, std::size_t size) {
  if (pool.spare != nullptr) {
    const std::scoped_lock lock(memory_.mutex_);
    memory_.full_lists_[class_of(size)].push_back(pool.spare);
  }
  pool.spare = std::exchange(pool.head, nullptr);
  pool.count = 0;
}

}  // namespace mw::detail
