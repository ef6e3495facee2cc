#pragma once

#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "base/assert.hpp"
#include "base/atomic.hpp"
#include "base/journal.hpp"
#include "base/spin_lock.hpp"
#include "schema/schema.hpp"
#include "schema/value.hpp"

namespace mw::detail {

struct ReadRecord;
struct Version;

using ClpIndex = std::uint16_t;

inline constexpr std::size_t largest_value = 16;
/// 20 values, each with an Ownership, and the Ownership of removal.
inline constexpr std::size_t largest_row = 41 * largest_value;

/// What an Object keeps in place of its log of reads while nothing speculates; see timewarp/reservations.hpp. Any
/// values are harmless, so nobody clears them.
struct Reservation {
  std::uint64_t writer;
  std::uint32_t mark;
  std::uint32_t epoch;  // the Link's, which stays as it is and keeps that void
  std::uint64_t reader;
};
static_assert(offsetof(Reservation, epoch) == offsetof(Link<ReadRecord>, epoch));

/// The storage for one id, whether or not such an object exists now, or for one block of a field. The Directory or a
/// FieldStore owns it. Its latest row follows it in memory, so that `id` and the row together look like a row of the
/// index. While speculation lasts, `versions` leads to its earlier rows and `reads` to those who have read it.
struct Object {
  union {
    Link<ReadRecord> reads{};
    Reservation reservation;
  };
  Link<Version> versions;  // newest first
  // While several CLPs run, it guards all but `holder` and `id`, and in a same-time batch of timers also the LP. An LP
  // reads its own body without it while that type is private.
  SpinLock lock;
  bool referenced = false;   // the collector's mark
  TypeIndex type = no_type;  // none while it does not exist
  std::uint16_t row_size = 0;
  Relaxed<ClpIndex> holder;  // the CLP that runs its LP; see ClpGroup
  Id id;

  // Outside speculation `versions` leads nowhere, so it holds the last write's moment and what was set at that moment.
  // That keeps an Object to one cache line.
  [[nodiscard]] Mask claimed_at(Moment moment) const {
    return versions.latest() == moment ? std::bit_cast<Mask>(versions.record) : 0;
  }
  void claim_at(Moment moment, Mask attributes) {
    versions = Link<Version>::to(std::bit_cast<Version*>(attributes | claimed_at(moment)), moment, 0);
  }

  std::byte* row() { return reinterpret_cast<std::byte*>(this + 1); }
  [[nodiscard]] const std::byte* row() const { return reinterpret_cast<const std::byte*>(this + 1); }
  [[nodiscard]] const std::byte* id_and_row() const { return row() - sizeof(Id); }
};

/// An object at one time. `row` means nothing if `type` is none.
struct Image {
  TypeIndex type = no_type;
  const std::byte* row = nullptr;

  explicit operator bool() const { return type != no_type; }
};

/// Copies those attributes of `from` to `to`.
inline void merge_row(std::byte* to, const std::byte* from, const Type& type, Mask attributes) {
  for (; attributes != 0; attributes &= attributes - 1) {
    MW_ASSERT(static_cast<std::size_t>(std::countr_zero(attributes)) < type.attributes.size());
    const Attribute& attribute = type.attributes[std::countr_zero(attributes)];
    copy_value(to + attribute.offset, from + attribute.offset, attribute.format.size);
  }
}

/// What one event does to one object.
struct Write {
  Image after;
  Mask touched = 0;      // everything, if it creates or removes the object
  Mask overwritten = 0;  // the touched attributes whose old value does not matter
  Mask claims = 0;       // what no later LP of this instant may change
  bool is_sole = false;  // nobody else writes the object, so this is its latest version and `after` its whole row
};

/// One speculative execution of an event, as far as the store needs to know it. A History owns it.
struct Execution {
  Key key;
  Object* lp = nullptr;
  // Set once, by whoever finds that it saw a wrong world; that thread alone asks for the rollback. The flag carries
  // no data (the request goes through a queue), so relaxed order is enough.
  std::atomic<bool> invalidated{false};
};

}  // namespace mw::detail
