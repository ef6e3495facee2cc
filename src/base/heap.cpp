#include "base/heap.hpp"

#include <algorithm>
#include <utility>

namespace mw::detail {

RunMemory::~RunMemory() {
  for (const auto& [block, origin] : blocks_) Arena::release(block);
}

RunMemory::Account& RunMemory::open_account() {
  const std::scoped_lock lock(mutex_);
  return accounts_.emplace_back();
}

void* RunMemory::obtain(Account& account, std::size_t size) {
  const std::scoped_lock lock(mutex_);
  if (size > limit_ - bytes_) throw MemoryExhausted();
  void* block = account.arena.allocate(size);
  blocks_.emplace(block, Block{size, &account});
  bytes_ += size;
  account.bytes += size;
  account.peak = std::max<std::size_t>(account.peak, account.bytes);
  return block;
}

void RunMemory::give_back(void* block) {
  const std::scoped_lock lock(mutex_);
  const auto [size, account] = blocks_.extract(block).mapped();
  bytes_ -= size;
  account->bytes -= size;
  Arena::release(block);
}

void RunMemory::share(std::size_t size_class, Free* first_list, Free* last_list) {
  last_list->next_list = nullptr;
  while (!full_lists_[size_class].compare_exchange_strong(last_list->next_list, first_list)) continue;
}

RunMemory::Free* RunMemory::take_list(std::size_t size_class) {
  std::atomic<Free*>& lists = full_lists_[size_class];
  Free* taken = lists.load() != nullptr ? lists.exchange(nullptr) : nullptr;
  if (taken == nullptr || taken->next_list == nullptr) return taken;
  // The rest goes back. What has come meanwhile is short, so that is what is walked.
  if (Free* meanwhile = lists.exchange(taken->next_list)) {
    Free* last = meanwhile;
    while (last->next_list != nullptr) last = last->next_list;
    share(size_class, meanwhile, last);
  }
  return taken;
}

void* Heap::refill(Pool& pool, std::size_t size) {
  if (pool.spare == nullptr) pool.spare = memory_.take_list(class_of(size));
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

  slab_left_ -= size;
  return std::exchange(slab_, slab_ + size);
}

void Heap::open_slab() {
  slab_ = static_cast<std::byte*>(memory_.obtain(account_, next_slab_));
  const bool stays_small = growth_ == Growth::gradual && !memory_.holds_much();
  slab_left_ = std::exchange(next_slab_, std::min(next_slab_ * 4, stays_small ? huge_page / 4 : huge_page));
}

void Heap::spill(Pool& pool, std::size_t size) {
  if (pool.spare != nullptr) memory_.share(class_of(size), pool.spare, pool.spare);
  pool.spare = std::exchange(pool.head, nullptr);
  pool.count = 0;
}

}  // namespace mw::detail
