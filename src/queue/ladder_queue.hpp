#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "base/assert.hpp"
#include "base/heap.hpp"
#include "event/event_message.hpp"

namespace mw::detail {

/// What a test of where an entry belongs will read.
const void* holder_address(const QueueEntry& entry);

/// A priority queue of entries at a constant cost each, which an EventQueue owns. The far future lies unsorted, the
/// middle in buckets of equal time, and only the first bucket is sorted. What comes in before that bucket's end goes in
/// a small heap.
class LadderQueue {
 public:
  explicit LadderQueue(Heap& heap) : heap_(heap) {}

  void push(const QueueEntry& entry) {
    ++size_;
    const double position = (entry.key.time() - origin_) * scale_;
    if (position < opened_) return push_near(entry);
    if (position >= bucket_count_) return push_far(entry);
    append(buckets_[static_cast<std::int64_t>(position)], entry);
  }

  /// Null if it is empty. It lasts until the next change.
  const QueueEntry* first() {
    if (next_ == end_ && near_.empty()) [[unlikely]] {
      if (size_ == 0) return nullptr;
      open_bucket();
    }
    return near_comes_first() ? near_.data() : next_;
  }

  /// `entry` is what `first` returned.
  void pop(const QueueEntry* entry) {
    MW_ASSERT(size_ > 0 && entry == (near_comes_first() ? near_.data() : next_));
    --size_;
    if (entry != near_.data()) {
      ++next_;
    } else {
      if (near_.size() > 1) std::pop_heap(near_.begin(), near_.end(), later);
      near_.pop_back();
    }
  }

  /// Some of the entries that come soon, in order.
  [[nodiscard]] std::span<const QueueEntry> upcoming() const { return {next_, end_}; }
  [[nodiscard]] std::size_t size() const { return size_; }

  /// In no order.
  bool any_of(const std::function<bool(const QueueEntry&)>& test) const;
  void keep_if(const std::function<bool(const QueueEntry&)>& test);
  /// Leaves itself and each of the empty `others` about as many entries, without copying them. All of them must call
  /// `keep_if` next.
  void deal_to(std::span<LadderQueue* const> others);

 private:
  struct Chunk {
    static constexpr std::size_t capacity = 51;
    Chunk* next;
    std::array<QueueEntry, capacity> entries;
  };
  /// The chunk that is being filled comes first. Appending reads nothing of it, and so never waits for memory.
  struct List {
    Chunk* first = nullptr;
    QueueEntry* free = nullptr;
    QueueEntry* end = nullptr;  // of the first chunk
    std::size_t room = 0;       // for entries in all chunks

    [[nodiscard]] std::size_t size() const { return room - (end - free); }
    [[nodiscard]] std::span<const QueueEntry> entries_of(const Chunk* chunk) const {
      return {chunk->entries.data(), chunk == first ? free : chunk->entries.end()};
    }
  };

  static constexpr auto later = [](const QueueEntry& a, const QueueEntry& b) { return b.key < a.key; };

  [[nodiscard]] bool near_comes_first() const {
    return !near_.empty() && (next_ == end_ || near_.front().key < next_->key);
  }

  void append(List& list, const QueueEntry& entry) {
    if (list.free == list.end) [[unlikely]]
      extend(list);
    prefetch(list.free + 3);
    (list.free++)->copy_by_words(entry);
  }

  void push_far(const QueueEntry& entry) {
    earliest_far_ = std::min(earliest_far_, entry.key.time());
    append(far_, entry);
  }

  [[gnu::noinline]] void push_near(const QueueEntry& entry) {
    near_.push_back(entry);
    if (near_.size() == 1) return;
    std::push_heap(near_.begin(), near_.end(), later);
    constexpr std::size_t small_heap = 64;
    if (near_.size() > small_heap + size_ / 4) [[unlikely]]
      collapse();
  }

  template <class Visit>
  void consume(List list, Visit visit);
  void extend(List& list);
  void open_bucket();
  void sort_bucket(std::size_t bucket);
  void spread_far();
  /// Makes every entry a far one.
  void collapse();

  Heap& heap_;
  std::size_t size_ = 0;
  const QueueEntry* next_ = nullptr;  // these two are in `soon_`
  const QueueEntry* end_ = nullptr;
  HeapVector<QueueEntry> near_{heap_};
  // Without buckets, every time lies beyond them.
  double origin_ = -1;
  double scale_ = 1;
  double opened_ = 0;
  double bucket_count_ = 0;
  HeapVector<List> buckets_{heap_};
  List far_;
  Time earliest_far_ = never;
  HeapVector<QueueEntry> soon_{heap_};
  HeapVector<std::uint32_t> starts_{heap_};
};

}  // namespace mw::detail
