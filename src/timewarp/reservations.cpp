#include "timewarp/reservations.hpp"

#include <algorithm>
#include <boost/sort/pdqsort/pdqsort.hpp>

#include "event/operation.hpp"

namespace mw::detail {
namespace {

// A word of a Reservation is the round, the position of a list, and an index in that.
constexpr unsigned index_bits = 32;
constexpr unsigned position_bits = 11;

/// Calls `visit(object, writes)` for each operation that has one. An action on its own body alone is taken to write
/// that.
template <class Visit>
void for_each_object_used(const QueueEntry& entry, View& view, Visit visit) {
  const EventMessage& message = *entry.message;
  if (message.kind != MessageKind::action || message.is_cancelled()) return;
  if (message.own_body_only) return visit(entry.lp->object, true);
  for (const Operation& operation : Operations(message.payload(), message.size)) {
    if (operation.is_on_cell()) {
      visit(view.store().field_of(operation.type)->block(operation.target), !is_guard(operation.verb));
    } else if (operation.has_object() && operation.target < id_limit) {
      visit(view.obtain({operation.target}), !is_guard(operation.verb));
    }
  }
}

const void* message_address(const QueueEntry& entry) { return entry.message; }

}  // namespace

void mark_objects_used(std::span<const QueueEntry> actions, View& view) {
  for_each_prefetching(actions, message_address, [&](const QueueEntry& entry) {
    const auto mark = [mark = mark_of(entry.key.moment())](Object& object, bool /*writes*/) {
      std::atomic_ref(object.reservation.mark).store(mark, std::memory_order_relaxed);  // read after a join
    };
    mark(entry.lp->object, false);
    for_each_object_used(entry, view, mark);
  });
}

void sort_moment(std::span<QueueEntry> entries) {
  const auto wide = [](const Key& key) { return static_cast<__uint128_t>(key.order) << 64U | key.tie; };
  boost::sort::pdqsort_branchless(entries.begin(), entries.end(),
                                  [&](const QueueEntry& a, const QueueEntry& b) { return wide(a.key) < wide(b.key); });
}

void Reservations::begin(std::size_t position, std::span<const QueueEntry> entries) {
  MW_ASSERT(events_.empty() && position >> position_bits == 0 && entries.size() >> index_bits == 0);
  position_ = position;
  entries_ = entries;
  next_ = 0;
}

std::span<const QueueEntry> Reservations::entries_of(std::uint32_t event) const {
  std::size_t end = event + 1;
  while (end < entries_.size() && entries_[end].key == entries_[event].key) ++end;
  return entries_.subspan(event, end - event);
}

Key Reservations::end_for(std::size_t size) const {
  std::size_t end = next_ + size - std::min(events_.size(), size - 1);
  while (end < entries_.size() && entries_[end].key == entries_[end - 1].key) ++end;
  return end < entries_.size() ? entries_[end].key : Key::last();
}

std::uint64_t Reservations::word_for(const Round& round, std::uint32_t event) const {
  return (std::uint64_t{round.number} << position_bits | position_) << index_bits | event;
}

/// A word that only seems to be of this round makes an event wait for the next, at worst.
bool Reservations::precedes(const Round& round, std::uint64_t word, std::uint32_t event) const {
  const std::uint64_t own = word_for(round, event);
  if (word == own || (word ^ own) >> (index_bits + position_bits) != 0) return false;
  const std::size_t position = word >> index_bits & (bit(position_bits) - 1);
  const auto index = static_cast<std::uint32_t>(word);
  return position < round.lists.size() && index < round.lists[position].size() &&
         round.lists[position][index].key < entries_[event].key;
}

/// A write to what can be owned depends on whether the owner lives. The owner may change from round to round, but only
/// to an LP whose own event runs, and until then that event keeps later ones from removing it.
void Reservations::list_claims(std::uint32_t event, View& view, bool has_owners) {
  Object& body = entries_[event].lp->object;
  const Schema& schema = view.store().schema();
  bool has_body = false;
  for (const QueueEntry& entry : entries_of(event)) {
    for_each_object_used(entry, view, [&](Object& object, bool writes) {
      prefetch_to_write(&object, sizeof(Object) + sizeof(Id));
      claims_.push_back({&object, event, writes});
      has_body = has_body || &object == &body;
      if (!has_owners || !writes || object.type == no_type) return;
      const Type& type = schema.types[object.type];
      for (const Attribute& ownership : std::span(type.attributes).subspan(type.visible)) {
        if (const Id owner = load<Ownership>(object.row() + ownership.offset).owner)
          claims_.push_back({&view.obtain(owner), event, false});
      }
    });
  }
  if (!has_body) claims_.push_back({&body, event, false});
}

void Reservations::reserve(const Round& round, View& view) {
  for (; next_ < entries_.size() && entries_[next_].key < round.end;
       next_ += static_cast<std::uint32_t>(entries_of(next_).size()))
    events_.push_back(next_);

  claims_.clear();
  const bool has_owners = std::ranges::any_of(view.store().schema().types,
                                              [](const Type& type) { return type.attributes.size() > type.visible; });
  constexpr std::size_t ahead = 6;
  for (std::size_t i = 0; i < events_.size(); ++i) {
    if (i + ahead < events_.size()) prefetch(entries_[events_[i + ahead]].message, 2 * sizeof(EventMessage));
    list_claims(events_[i], view, has_owners);
  }

  // Relaxed: only the least word matters, and it is read after a join.
  for (const Claim& claim : claims_) {
    if (&claim + 2 * ahead < &claims_.back()) prefetch_to_write((&claim + 2 * ahead)->object);
    Reservation& reservation = claim.object->reservation;
    const std::atomic_ref word(claim.writes ? reservation.writer : reservation.reader);
    for (std::uint64_t seen = word.load(std::memory_order_relaxed); !precedes(round, seen, claim.event);) {
      atomic_step();
      if (word.compare_exchange_strong(seen, word_for(round, claim.event), std::memory_order_relaxed)) break;
    }
  }
}

std::span<const QueueEntry> Reservations::take_winners(const Round& round) {
  winners_.clear();
  auto claim = claims_.begin();
  std::erase_if(events_, [&](std::uint32_t event) {
    bool wins = true;
    for (; claim != claims_.end() && claim->event == event; ++claim) {
      const Reservation& reservation = claim->object->reservation;
      wins = wins && !precedes(round, reservation.writer, event) &&
             !(claim->writes && precedes(round, reservation.reader, event));
    }
    if (!wins) return false;
    for (const QueueEntry& entry : entries_of(event)) winners_.push_back(entry);
    return true;
  });
  return winners_;
}

void Reservations::give_up_losers(BulkVector<QueueEntry>& entries) {
  for (const std::uint32_t event : events_) std::ranges::copy(entries_of(event), std::back_inserter(entries));
  events_.clear();
}

}  // namespace mw::detail
