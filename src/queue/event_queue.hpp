#pragma once

#include <array>
#include <vector>

#include "base/vectors.hpp"
#include "queue/ladder_queue.hpp"

namespace mw::detail {

/// Entries of one moment, in the order they came.
struct SameTimeBatch {
  explicit SameTimeBatch(Heap& heap) : plain(heap), others(heap) {}

  Moment moment;
  /// Timers; or actions that each use only their LP's body, are all that their activation issued, and were sent at one
  /// moment. No two of these affect each other, so they need no sorting.
  HeapVector<QueueEntry> plain;
  HeapVector<QueueEntry> others;
  Moment sent;  // of the plain actions

  [[nodiscard]] std::size_t size() const { return plain.size() + others.size(); }

  void add(const QueueEntry& entry) {
    HeapVector<QueueEntry>* list = &plain;
    if (const EventMessage* message = entry.message) {
      if (plain.empty()) sent = message->sent();
      if (!message->own_body_only || !message->alone || message->sent() != sent) list = &others;
    }
    list->push_back({{entry.key.time_bits, entry.key.order, entry.key.tie}, entry.lp, entry.message});
    prefetch_to_write(reinterpret_cast<const std::byte*>(&list->back()) + 8 * cache_line);
  }
};

/// One CLP's pending event set. Its Router owns it, and only the thread that runs the CLP uses it. Entries that come in
/// numbers for one moment, as from a model that moves in steps, gather in same-time batches; the others wait in the
/// ladder. A moment may have entries in both.
class EventQueue {
 public:
  explicit EventQueue(Heap& heap) : heap_(heap), ladder_(heap) {}

  void push(const QueueEntry& entry) {
    const Moment moment = entry.key.moment();
    for (SameTimeBatch& batch : batches_) {
      if (batch.moment == moment) return batch.add(entry);
    }
    Streak& streak = streaks_[moment.phase() == Phase::actions ? 0 : 1];
    streak = {moment, streak.moment == moment ? streak.length + 1 : 1};
    if (streak.length == batch_from) [[unlikely]]
      return open_batch(entry);
    ladder_.push(entry);
  }

  /// The first moment that has an entry.
  Moment head() {
    const QueueEntry* entry = ladder_.first();
    return entry != nullptr ? std::min(entry->key.moment(), first_batch_) : first_batch_;
  }

  /// Null if it is empty, or if a batch comes first.
  const QueueEntry* first() {
    const QueueEntry* entry = ladder_.first();
    return entry != nullptr && entry->key.moment() < first_batch_ ? entry : nullptr;
  }
  void pop(const QueueEntry* entry) { ladder_.pop(entry); }
  [[nodiscard]] std::span<const QueueEntry> upcoming() const { return ladder_.upcoming(); }

  /// 0 unless a batch comes first.
  std::size_t batch_size() { return batches_.empty() || first() != nullptr ? 0 : batches_.back().size(); }
  /// Puts the first batch in order, so that `first` gives its entries.
  void disperse_batch();
  /// Takes all entries of the first moment. The buffers that `batch` had are kept for later ones.
  void take_moment(SameTimeBatch& batch);

  [[nodiscard]] std::size_t size() const;
  bool any_of(const std::function<bool(const QueueEntry&)>& test) const;
  void keep_if(const std::function<bool(const QueueEntry&)>& test);
  /// Lets empty queues share the work of the `keep_if` that all must call next.
  void deal_to(std::span<EventQueue* const> others);

 private:
  static constexpr std::size_t batch_from = 8;

  struct Streak {
    Moment moment;
    std::size_t length = 0;
  };

  void open_batch(const QueueEntry& entry);
  SameTimeBatch close_first_batch();
  void keep_buffers_of(SameTimeBatch& batch);

  Heap& heap_;
  Moment first_batch_ = Moment::last();
  OwnVector<SameTimeBatch> batches_;  // latest first
  std::array<Streak, 2> streaks_;
  LadderQueue ladder_;
  std::vector<HeapVector<QueueEntry>> buffers_;
  std::size_t last_batch_size_ = 0;
};

}  // namespace mw::detail
