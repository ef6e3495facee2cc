#pragma once

#include <span>
#include <vector>

#include "base/vectors.hpp"
#include "event/run_state.hpp"
#include "store/view.hpp"

namespace mw::detail {

/// Marks the objects that these actions use, their LPs' bodies too. Several threads may mark at once.
void mark_objects_used(std::span<const QueueEntry> actions, View& view);

inline std::uint32_t mark_of(Moment moment) { return static_cast<std::uint32_t>(mix(moment.time_bits, moment.stage)); }

/// Sorts entries of one moment by key.
void sort_moment(std::span<QueueEntry> entries);

/// One CLP's part in running the contested actions of an instant on many threads, with the result of running them in
/// order. The method is that of deterministic reservations (Blelloch, Fineman, Gibbons and Shun, 2012). A round takes
/// the earliest events that have not run, from all CLPs. Each writes its place in the order on every object that it
/// uses, and the least stays. An event that finds no earlier one in its way wins, and runs. The others go round again.
///
/// Winners share no object that one of them writes, and no earlier event that is left uses one in a way that conflicts.
/// The BatchExecutor owns it. All CLPs `reserve` at once, and only then may any pick its winners and run them.
class alignas(cache_line) Reservations {
 public:
  /// What all CLPs know in a round.
  struct Round {
    std::span<const std::span<const QueueEntry>> lists;  // each CLP's entries, sorted; they do not change
    std::uint32_t number = 0;
    Key end;  // new events before this join it
  };

  /// Its entries are the list at this position.
  void begin(std::size_t position, std::span<const QueueEntry> entries);

  /// The end of a round in which it would have about `size` events.
  [[nodiscard]] Key end_for(std::size_t size) const;
  void reserve(const Round& round, View& view);
  /// The entries of the events that won, in order. They last until the next call.
  std::span<const QueueEntry> take_winners(const Round& round);

  [[nodiscard]] std::size_t losers() const { return events_.size(); }
  /// Appends their entries, and forgets them.
  void give_up_losers(BulkVector<QueueEntry>& entries);
  [[nodiscard]] bool is_done() const { return events_.empty() && next_ == entries_.size(); }

 private:
  struct Claim {
    Object* object;
    std::uint32_t event;  // its first entry
    bool writes;
  };

  [[nodiscard]] std::span<const QueueEntry> entries_of(std::uint32_t event) const;
  [[nodiscard]] std::uint64_t word_for(const Round& round, std::uint32_t event) const;
  [[nodiscard]] bool precedes(const Round& round, std::uint64_t word, std::uint32_t event) const;
  void list_claims(std::uint32_t event, View& view, bool has_owners);

  std::uint64_t position_ = 0;
  std::span<const QueueEntry> entries_;
  std::uint32_t next_ = 0;           // the first entry that has been in no round
  OwnVector<std::uint32_t> events_;  // of this round
  OwnVector<Claim> claims_;          // theirs, in the same order
  OwnVector<QueueEntry> winners_;
};

}  // namespace mw::detail
