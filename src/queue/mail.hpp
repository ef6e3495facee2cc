#pragma once

#include <algorithm>
#include <memory>
#include <span>

#include "base/atomic.hpp"
#include "base/vectors.hpp"
#include "event/event_message.hpp"
#include "store/object.hpp"

// How entries cross between CLPs: in parcels, since one contended push costs as much as an event.

namespace mw::detail {

/// With its header, a parcel then fits the block of a ladder's chunk, so moving entries in bulk needs no new memory.
inline constexpr std::size_t largest_parcel = 50;
/// While they are moved in bulk, so that an Outbox stays in the cache.
inline constexpr std::size_t entries_between_flushes = 64 * largest_parcel;

/// How many times LPs had changed holders while CLPs ran, when a sender last looked.
using Generation = std::uint32_t;
inline constexpr Generation unknown_generation = UINT32_MAX;

/// The mail that has reached one CLP. Its Router owns it. It is a Treiber stack: a sender links its parcels in with one
/// compare-and-swap, and the receiver takes all with one exchange, so nobody ever waits for anybody.
///
/// It also tells GVT of the earliest time that it has been sent. Until `send` has returned, the sender's own local
/// virtual time stands for the entries.
class alignas(cache_line) Inbox {
 public:
  /// From any thread, with that thread's heap.
  void send(std::span<const QueueEntry> entries, Generation generation, Heap& heap) {
    if (entries.empty()) return;
    Parcel* newest = nullptr;
    Parcel* oldest = nullptr;
    Time earliest = never;
    for (const QueueEntry& entry : entries) earliest = std::min(earliest, entry.key.time());
    while (!entries.empty()) {
      const std::size_t count = std::min(entries.size(), largest_parcel);
      newest = new (heap.allocate(Parcel::size(count))) Parcel{newest, static_cast<std::uint32_t>(count), generation};
      std::uninitialized_copy_n(entries.begin(), count, newest->entries());
      if (oldest == nullptr) oldest = newest;
      entries = entries.subspan(count);
    }
    while (!newest_.compare_exchange_strong(oldest->next, newest)) continue;
    note(earliest);
  }

  /// From the thread that runs the CLP. Calls `take(entries, generation)` for each parcel, in the order sent.
  template <class Take>
  void receive(Heap& heap, Take take) {
    if (newest_.load() == nullptr) return;
    Parcel* oldest = nullptr;
    for (Parcel* parcel = newest_.exchange(nullptr); parcel != nullptr;)
      parcel = std::exchange(parcel->next, std::exchange(oldest, parcel));
    while (Parcel* parcel = oldest) {
      oldest = parcel->next;
      take(std::span<const QueueEntry>(parcel->entries(), parcel->count), parcel->generation);
      heap.release(parcel, Parcel::size(parcel->count));
    }
  }

  /// Of all that it has been sent since `forget` last had an effect; `never` if nothing.
  [[nodiscard]] Time earliest() const { return std::bit_cast<Time>(earliest_.load()); }
  void note(Time time) {
    const auto bits = std::bit_cast<std::uint64_t>(time);
    for (std::uint64_t seen = earliest_.load(); bits < seen && !earliest_.compare_exchange_strong(seen, bits);)
      continue;
  }
  /// Unless something earlier than `time` has come meanwhile. The caller receives afterwards.
  void forget(Time time) {
    auto seen = std::bit_cast<std::uint64_t>(time);
    earliest_.compare_exchange_strong(seen, std::bit_cast<std::uint64_t>(never));
  }

 private:
  /// Its entries follow it.
  struct Parcel {
    Parcel* next;
    std::uint32_t count;
    Generation generation;

    static std::size_t size(std::size_t count) { return sizeof(Parcel) + count * sizeof(QueueEntry); }
    QueueEntry* entries() { return reinterpret_cast<QueueEntry*>(this + 1); }
  };

  Atomic<Parcel*> newest_;
  Atomic<std::uint64_t> earliest_{std::bit_cast<std::uint64_t>(never)};
};

/// What one CLP has yet to send, by receiver. Its Router owns it, and it is empty whenever the CLP has reported.
class Outbox {
 public:
  [[gnu::noinline]] void add(ClpIndex to, const QueueEntry& entry) {
    if (to >= piles_.size()) piles_.resize(to + 1);
    if (piles_[to].empty()) receivers_.push_back(to);
    piles_[to].push_back(entry);
  }

  [[nodiscard]] bool empty() const { return receivers_.empty(); }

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
