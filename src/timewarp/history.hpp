#pragma once

#include <memory>
#include <span>
#include <vector>

#include "event/event_context.hpp"
#include "store/speculative_view.hpp"

namespace mw::detail {

/// One speculative execution: the LP as it was before, and what the event used and produced. The saved private state
/// follows it in memory.
struct Event : Attempt {
  bool undone = false;
  std::uint32_t last_stage = 0;  // that of its sequel, if it ever had one, and otherwise its own
  Mask sequel_sets = 0;          // while it has one that stands
  std::uint64_t sequel_digest = 0;
  Link<Event> earlier;    // of the same LP
  Event* next = nullptr;  // in the order executed
  Mind mind;
  Receipt receipt;
  std::byte* trailer = nullptr;  // these four lists
  std::uint32_t consumed = 0;
  std::uint32_t posted = 0;
  std::uint32_t written = 0;
  std::uint32_t contributed = 0;

  [[nodiscard]] Moment last_moment() const { return {key.time_bits, last_stage}; }
  std::byte* state_room() { return reinterpret_cast<std::byte*>(this + 1); }
};

/// The uncommitted events of one CLP. An LP's events are chained from the LP, so any CLP that holds it can undo them;
/// the CLP that ran an event commits it.
class History {
 public:
  History(Universe& universe, SpeculativeView& view) : universe_(universe), view_(view) {}
  History(const History&) = delete;
  History& operator=(const History&) = delete;
  ~History();

  /// Saves the LP and moves the view to the event.
  Event& open(Lp& lp, const Key& key);
  void close(Event& event, std::span<Item* const> consumed, Desk& desk);
  /// For the event just closed. The two commit together, but the sequel can be undone alone.
  void add_sequel(Event& event, Mask sets, std::uint64_t digest) const;

  /// Whether the LP has run an event with this key or a later one. A sequel does not count: nothing else has its key.
  [[nodiscard]] bool has_reached(const Lp& lp, const Key& key) const { return from(lp.latest, key) != nullptr; }
  /// Whether its event with this key read too early, or used an item that has been cancelled.
  [[nodiscard]] bool is_wrong(const Lp& lp, const Key& key) const;
  /// Undoes its events from `key` on, and returns how many. Adds to `fallout` the entries that must run again, and
  /// those, with the item `marker`, that tell receivers of a cancellation.
  std::size_t undo(Lp& lp, const Key& key, Item* marker, std::vector<Entry>& fallout);

  /// Fossil collection.
  void commit_before(Moment gvt, Ledger& ledger);
  /// An entry for each event from `gvt` on.
  [[nodiscard]] std::vector<Entry> uncommitted(Moment gvt) const;

  /// How many events it keeps, undone ones included.
  [[nodiscard]] std::size_t depth() const { return depth_; }
  /// The first moment that its errors and stops would keep from committing.
  [[nodiscard]] Moment halt() const;
  /// Once GVT has passed this, `commit_before` should not be put off.
  [[nodiscard]] Moment first_remark() const;
  /// After LPs have moved: hands the remarks of their events to the history of each one's holder.
  void forward_remarks(const std::function<History&(const Lp&)>& history_of);

 private:
  /// Kept apart from their events, since GVT depends on them.
  struct Remarked {
    Key key;
    Lp* lp;
    std::unique_ptr<Remarks> remarks;
  };

  [[nodiscard]] Event* from(const Link<Event>& link, const Key& key) const {
    return link.reaches(key.moment(), universe_.store.epoch()) && link.record->key >= key ? link.record : nullptr;
  }
  [[nodiscard]] Key key_of_sequel(const Event& event) const;
  std::size_t undo_sequel(Event& event);
  void cancel_posts(const Event& event, Item* marker, std::vector<Entry>& fallout);
  void restore(Lp& lp, Event& event) const;
  void release_saved(Event& event) const;

  Universe& universe_;
  SpeculativeView& view_;
  Event* oldest_ = nullptr;
  Event** end_ = &oldest_;
  std::size_t depth_ = 0;
  Moment furthest_;  // events leave in the order executed, so each is needed until GVT passes all before it
  std::vector<Remarked> remarked_;
  OwnVector<Item*> spent_;  // freed together, once they have reached the cache
};

}  // namespace mw::detail
