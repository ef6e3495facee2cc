#pragma once

#include <boost/lockfree/queue.hpp>
#include <mutex>
#include <span>

#include "base/spin_lock.hpp"
#include "base/vectors.hpp"
#include "event/event_message.hpp"
#include "store/object.hpp"

// How entries cross between CLPs: in parcels, since one contended push costs as much as an event.

namespace mw::detail {

/// As large as a chunk of a ladder, so that moving entries in bulk needs no new memory.
inline constexpr std::size_t largest_parcel = 51;

/// The mail that has reached one CLP. Its Router owns it. Senders take turns under a lock, and the receiver takes none.
class Inbox {
 public:
  /// From any thread.
  void send(std::span<const QueueEntry> entries, Heap& heap) {
    while (!entries.empty()) {
      const std::size_t count = std::min(entries.size(), largest_parcel);
      const Parcel parcel{static_cast<QueueEntry*>(heap.allocate(count * sizeof(QueueEntry))), count};
      std::uninitialized_copy_n(entries.begin(), count, parcel.entries);
      entries = entries.subspan(count);
      const std::scoped_lock lock(senders_);
      if (!parcels_.push(parcel)) throw std::bad_alloc();
    }
  }

  /// From the thread that runs the CLP.
  template <class Take>
  void receive(Heap& heap, Take take) {
    for (Parcel parcel{}; parcels_.pop(parcel);) {
      for (const QueueEntry& entry : std::span(parcel.entries, parcel.count)) take(entry);
      heap.release(parcel.entries, parcel.count * sizeof(QueueEntry));
    }
  }

 private:
  struct Parcel {
    QueueEntry* entries;
    std::size_t count;
  };

  // With two senders at once, the queue reads nodes that are being reused. That is harmless, but a data race. The
  // receiver never waits.
  SpinLock senders_;
  boost::lockfree::queue<Parcel> parcels_{4};
};

/// The first moment that one batch sent to a CLP.
struct SentMail {
  ClpIndex to;
  Moment earliest;
};

/// What one CLP has yet to send, by receiver. Its Router owns it, and it is empty whenever the CLP has reported.
class Outbox {
 public:
  [[gnu::noinline]] void add(ClpIndex to, const QueueEntry& entry) {
    if (to >= piles_.size()) piles_.resize(to + 1);
    if (piles_[to].empty()) receivers_.push_back(to);
    piles_[to].push_back(entry);
  }

  /// Calls `send(receiver, entries)` for each, and is empty afterwards.
  template <class Send>
  void flush(Send send) {
    for (const ClpIndex to : receivers_) {
      send(to, std::span<const QueueEntry>(piles_[to]));
      constexpr std::size_t largest_kept = 1U << 16U;
      piles_[to].clear();
      if (piles_[to].capacity() > largest_kept) piles_[to].shrink_to_fit();
    }
    receivers_.clear();
  }

 private:
  OwnVector<OwnVector<QueueEntry>> piles_;
  OwnVector<ClpIndex> receivers_;
};

}  // namespace mw::detail
