#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <deque>
#include <mutex>
#include <new>
#include <unordered_map>
#include <vector>

#include "base/arena.hpp"
#include "base/assert.hpp"
#include "base/atomic.hpp"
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

/// Owns all the memory of one run, and passes spare blocks between its heaps. The RunState owns it. Its mutex guards
/// the slabs and the blocks that are too large to pool; passing spare ones takes no lock. It never holds more than its
/// limit.
class RunMemory {
 public:
  explicit RunMemory(std::size_t limit) : limit_(limit) {}
  ~RunMemory();

  [[nodiscard]] std::size_t limit() const { return limit_; }

 private:
  friend class Heap;
  static constexpr std::size_t size_classes = 48;

  /// A heap's arena, which its blocks may outlive.
  struct Account {
    Arena arena;
    std::size_t bytes = 0;
    Relaxed<std::size_t> peak;
  };

  struct Block {
    std::size_t size;
    Account* account;
  };

  struct Free {
    Free* next;
    Free* next_list;  // in the first block of a full list
  };

  Account& open_account();
  [[gnu::noinline]] void* obtain(Account& account, std::size_t size);
  [[gnu::noinline]] void give_back(void* block);
  [[nodiscard]] bool holds_much() const { return bytes_ >= 12 * huge_page; }

  void share(std::size_t size_class, Free* first_list, Free* last_list);
  /// Null if there is none, or if another heap is taking one just now.
  Free* take_list(std::size_t size_class);

  std::mutex mutex_;
  std::size_t limit_;
  Relaxed<std::size_t> bytes_;
  std::deque<Account> accounts_;
  std::unordered_map<void*, Block> blocks_;
  // Treiber stacks. They are only ever emptied whole, so no list can be taken twice.
  std::array<std::atomic<Free*>, size_classes> full_lists_{};
};

/// Pools on top of a jemalloc arena of its own; `perf/benchmarks --benchmark_filter=allocation` shows their gain. Each
/// CLP owns one, and so does the RunState; one thread uses it at a time. A block may be released to any heap of the
/// same RunMemory, and whatever is not released goes with that.
class Heap {
 public:
  /// How its slabs come.
  enum class Growth {
    gradual,  // huge pages only in a large run, since the first byte used makes all of one resident
    bulk      // huge pages almost at once
  };

  explicit Heap(RunMemory& memory, Growth growth = Growth::gradual)
      : memory_(memory), account_(memory.open_account()), growth_(growth) {}

  /// The most that its arena has held. For any thread.
  [[nodiscard]] std::size_t peak_bytes() const { return account_.peak; }

  /// The size of the block that a request gets: a multiple of 16 up to 256, then four sizes for each doubling.
  static constexpr std::size_t rounded(std::size_t size) {
    const std::size_t step = size <= 256 ? 16 : std::bit_floor(size - 1) / 4;
    return (size + step - 1) & ~(step - 1);
  }

  /// `size` is above 0. Throws std::bad_alloc.
  void* allocate(std::size_t size) {
    MW_ASSERT(size > 0);
    if (!pooling || size > largest_pooled) return memory_.obtain(account_, size);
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
    pool.head = block_before(pool.head, block);
    ++pool.count;
  }

 private:
  static constexpr std::size_t largest_pooled = std::size_t{64} << 10U;

  using Free = RunMemory::Free;

  static Free* block_before(Free* next, void* memory) {
    Free* block = new (memory) Free;
    block->next = next;
    return block;
  }
  struct Pool {
    Free* head = nullptr;
    std::size_t count = 0;
    Free* spare = nullptr;  // a full list, so that use around a boundary does not go to the RunMemory each time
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
  RunMemory::Account& account_;
  std::array<Pool, RunMemory::size_classes> pools_{};
  std::byte* slab_ = nullptr;
  std::size_t slab_left_ = 0;
  std::size_t next_slab_ = std::size_t{128} << 10U;
  Growth growth_;
};

/// Lets a standard container use a Heap.
template <class T>
struct HeapAllocator {
  using value_type = T;

  HeapAllocator(Heap& used) : heap(&used) {}
  template <class Other>
  explicit HeapAllocator(const HeapAllocator<Other>& other) : heap(other.heap) {}

  T* allocate(std::size_t count) { return static_cast<T*>(heap->allocate(count * sizeof(T))); }
  void deallocate(T* block, std::size_t count) { heap->release(block, count * sizeof(T)); }
  friend bool operator==(const HeapAllocator&, const HeapAllocator&) = default;

  Heap* heap;
};

template <class T>
using HeapVector = std::vector<T, HeapAllocator<T>>;

}  // namespace mw::detail
