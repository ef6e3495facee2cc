#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <future>
#include <mutex>
#include <new>
#include <unordered_map>
#include <vector>

#include "base/arena.hpp"
#include "base/assert.hpp"
#include "base/prefetch.hpp"

namespace mw::detail {

#if defined(__SANITIZE_ADDRESS__)
#define MASWARP_CHECKS_ADDRESSES
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define MASWARP_CHECKS_ADDRESSES
#endif
#endif

/// Under AddressSanitizer nothing is pooled, so that it sees the true life of every block.
#ifdef MASWARP_CHECKS_ADDRESSES
inline constexpr bool pooling = false;
#else
inline constexpr bool pooling = true;
#endif

/// The run has used the memory that it may.
class MemoryExhausted : public std::bad_alloc {};

/// Owns all the memory of one run, and passes spare blocks between its heaps. The RunState owns it, and its mutex
/// guards it. It never holds more than its limit.
class RunMemory {
 public:
  explicit RunMemory(std::size_t limit) : limit_(limit) {}
  ~RunMemory();

  [[nodiscard]] std::size_t limit() const { return limit_; }

 private:
  friend class Heap;

  static constexpr std::size_t size_classes = 48;

  [[gnu::noinline]] void* obtain(const Arena& arena, std::size_t size);
  [[gnu::noinline]] void give_back(void* block);
  bool holds_much();

  std::mutex mutex_;
  std::size_t limit_;
  std::size_t bytes_ = 0;
  std::unordered_map<void*, std::size_t> blocks_;
  std::array<std::vector<void*>, size_classes> full_lists_;
};

/// Pools on top of an arena. Each CLP owns one, and so does the RunState; one thread uses it at a time. A block may be
/// released to any heap of the same RunMemory, and whatever is not released goes with that.
class Heap {
 public:
  /// How its slabs come.
  enum class Growth {
    gradual,        // huge pages only in a large run, since the first byte used makes all of one resident
    bulk,           // huge pages almost at once
    bulk_with_help  // and another thread touches each first, which can take as long as filling it
  };

  explicit Heap(RunMemory& memory, Growth growth = Growth::gradual) : memory_(memory), growth_(growth) {}

  /// The size of the block that a request gets: a multiple of 16 up to 256, then four sizes for each doubling.
  static constexpr std::size_t rounded(std::size_t size) {
    const std::size_t step = size <= 256 ? 16 : std::bit_floor(size - 1) / 4;
    return (size + step - 1) & ~(step - 1);
  }

  /// `size` is above 0. Throws std::bad_alloc.
  void* allocate(std::size_t size) {
    MW_ASSERT(size > 0);
    if (!pooling || size > largest_pooled) return memory_.obtain(arena_, size);
    Pool& pool = pools_[class_of(size)];
    if (pool.head == nullptr) [[unlikely]]
      return refill(pool, size);
    Free* block = pool.head;
    pool.head = block->next;
    if (pool.head != nullptr) prefetch_to_write(pool.head);  // null would cost a walk of the page table
    --pool.count;
    return block;
  }

  void release(void* block, std::size_t size) {
    if (!pooling || size > largest_pooled) return memory_.give_back(block);
    Pool& pool = pools_[class_of(size)];
    if (pool.count == list_length(size)) [[unlikely]]
      spill(pool, size);
    pool.head = new (block) Free{pool.head};
    ++pool.count;
  }

 private:
  static constexpr std::size_t largest_pooled = std::size_t{64} << 10U;

  struct Free {
    Free* next;
  };
  struct Pool {
    Free* head = nullptr;
    std::size_t count = 0;
    Free* spare = nullptr;   // a full list, so that use around a boundary does not take a lock each time
    std::size_t carved = 0;  // bytes since the RunMemory last had none
  };

  static constexpr std::size_t class_of(std::size_t size) {
    if (size <= 256) return (size - 1) / 16;
    const auto width = static_cast<std::size_t>(std::bit_width(size - 1));
    return 16 + (width - 9) * 4 + (((size - 1) >> (width - 3)) & 3U);
  }
  static constexpr std::size_t list_length(std::size_t size) { return size <= 256 ? 512 : size <= 4096 ? 64 : 8; }

  [[gnu::noinline]] void* refill(Pool& pool, std::size_t size);
  [[gnu::noinline]] void spill(Pool& pool, std::size_t size);
  void open_slab();

  RunMemory& memory_;
  Arena arena_;
  std::array<Pool, RunMemory::size_classes> pools_{};
  std::byte* slab_ = nullptr;
  std::size_t slab_left_ = 0;
  std::size_t next_slab_ = std::size_t{128} << 10U;
  Growth growth_;
  std::size_t slabs_ = 0;
  std::future<void*> touched_slab_;  // last, so that it ends first
};

}  // namespace mw::detail
