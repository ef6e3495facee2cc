#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "base/fork.hpp"
#include "base/heap.hpp"
#include "store/object.hpp"

namespace mw::detail {

/// The room that the layer above wants around each Object.
struct ObjectLayout {
  std::size_t before = 0;  // zeroed
  std::size_t row = 0;
  std::size_t after = 0;
  std::size_t subscription_row = 0;  // ids from `id_limit` up get this row, and no other room
};

/// Finds the Object of an id. The Store owns it. `find` and `obtain` are thread safe, by a lock for each shard, and so
/// are the counts; the rest needs all CLPs at rest. An id has at most one Object, which stays where it is until `sweep`
/// frees it.
class Directory {
 public:
  explicit Directory(const ObjectLayout& layout);

  Object* find(Id id) { return id.value < numbered_count_ ? &numbered(id.value) : find_hashed(id); }

  /// Makes an Object for the id if it has none.
  Object& obtain(Id id, Heap& heap, ClpIndex holder) {
    return id.value < numbered_count_ ? numbered(id.value) : obtain_hashed(id, heap, holder);
  }

  /// Starts what `obtain` will read towards the cache. Thread safe.
  void expect(Id id) const;

  /// During set-up: ids that come in rising order from about 0 lie side by side, and need no look-up.
  Object& obtain_numbered(Id id, Heap& heap);
  /// Makes room for so many more of those. The first touch of memory costs more than filling it, so all threads share
  /// that.
  void reserve_numbered(std::size_t count, Heap& heap, const HeapFork& fork);
  [[nodiscard]] bool is_numbering_beyond_room() const {
    return numbering_ && numbered_count_ == pages_.size() * objects_in_page;
  }

  /// By id for the numbered ones, then in no order.
  template <class Visit>
  void for_each(Visit visit) const {
    for_each_in_part(0, 1, visit);
  }

  /// Like `for_each`, for one of `parts` parts that threads can visit at once.
  template <class Visit>
  void for_each_in_part(std::size_t part, std::size_t parts, Visit visit) const {
    const std::size_t end = first_number(part + 1, parts);
    for (std::size_t i = first_number(part, parts); i < end; ++i) {
      if (i + 2 * prefetch_distance < end) prefetch(&numbered(i + 2 * prefetch_distance).type, cache_line);
      visit(numbered(i));
    }
    for (std::size_t shard = part; shard < shard_count; shard += parts) {
      const std::vector<Bucket>& buckets = shards_[shard].buckets;
      for (std::size_t i = 0; i < buckets.size(); ++i) {
        if (i + prefetch_distance < buckets.size()) prefetch_type(buckets[i + prefetch_distance].object);
        if (Object* object = buckets[i].object) visit(*object);
      }
    }
  }

  /// How many parts are worth a task each.
  [[nodiscard]] std::size_t parts_for_tasks() const { return std::min(size() / objects_worth_a_task + 1, shard_count); }
  [[nodiscard]] std::size_t size_of_part(std::size_t part, std::size_t parts) const;

  /// Calls `visit(id, object)` in the order of `for_each`, and reads no Object.
  template <class Visit>
  void for_each_id(Visit visit) const {
    for (std::uint64_t number = 0; number < numbered_count_; ++number) visit(Id{number}, numbered(number));
    for (const Shard& shard : shards_) {
      for (const Bucket& bucket : shard.buckets) {
        if (bucket.object != nullptr) visit(bucket.id, *bucket.object);
      }
    }
  }

  [[nodiscard]] std::size_t numbered_count() const { return numbered_count_; }
  [[nodiscard]] std::size_t hashed_count() const { return size() - numbered_count_; }
  [[nodiscard]] std::size_t size() const { return size_of_part(0, 1); }

  static constexpr std::size_t shard_count = 64;

  /// Frees the Objects in one shard that have no type and no mark, after passing each to `retire`, and clears the
  /// marks. Threads can sweep different shards at once.
  void sweep(std::size_t shard, Heap& heap, const std::function<void(Object&)>& retire);

 private:
  static constexpr std::size_t prefetch_distance = 16;
  static constexpr std::size_t objects_worth_a_task = 8192;
  static constexpr std::size_t objects_in_page = 256;

  struct Bucket {
    Id id;
    Object* object = nullptr;
  };
  struct alignas(64) Shard {
    SpinLock lock;
    Relaxed<std::size_t> used;
    std::vector<Bucket> buckets = std::vector<Bucket>(4);  // open addressing; at most half full

    Bucket& bucket_for(Id id);
  };
  /// Where a shard's buckets probably are, away from its lock's cache line. Relaxed, since it only guides prefetching.
  struct BucketsHint {
    std::atomic<const Bucket*> buckets{nullptr};
    std::atomic<std::size_t> mask{0};
  };

  static void prefetch_type(const Object* object) {
    if (object != nullptr) prefetch(&object->type);
  }

  [[nodiscard]] std::size_t first_number(std::size_t part, std::size_t parts) const {
    return numbered_count_ * part / parts;
  }
  [[nodiscard]] Object& numbered(std::uint64_t number) const {
    return *reinterpret_cast<Object*>(pages_[number / objects_in_page] + number % objects_in_page * object_size_ +
                                      layout_.before);
  }

  Shard& shard_for(Id id);
  void rehash(Shard& shard, std::size_t size);
  [[gnu::noinline]] Object* find_hashed(Id id);
  [[gnu::noinline]] Object& obtain_hashed(Id id, Heap& heap, ClpIndex holder);
  [[nodiscard]] ObjectLayout layout_for(Id id) const;
  Object* build(Id id, void* memory, ClpIndex holder) const;

  ObjectLayout layout_;
  std::size_t object_size_;
  std::vector<std::byte*> pages_;  // of the numbered Objects
  std::size_t numbered_count_ = 0;
  bool numbering_ = true;
  std::array<Shard, shard_count> shards_;
  std::array<BucketsHint, shard_count> hints_;
};

}  // namespace mw::detail
