#pragma once

// The steps that safe and speculative events share. They are inline, since every event takes them.

#include "timewarp/clp.hpp"

namespace mw::detail {

inline void Clp::collect(const Entry& entry) {
  Item* item = entry.item;
  if (item == nullptr) return;
  if (item->kind == ItemKind::undo) [[unlikely]] {
    undo_request_ = item;
  } else if (item->is_cancelled()) [[unlikely]] {
    item->release(heap_);
  } else {
    items_.push_back(item);
  }
}

/// Takes every entry with the first key.
inline Entry Clp::collect_first(const Entry* first) {
  const Entry due = *first;
  if (first == agenda_.upcoming().data()) scout_.look_ahead(agenda_.upcoming());
  items_.clear();
  undo_request_ = nullptr;
  do {
    collect(*first);
    agenda_.pop(first);
    first = agenda_.first();
  } while (first != nullptr && first->key == due.key);
  following_ = first != nullptr ? first->key.moment() : agenda_.head();
  return due;
}

inline Desk& Clp::run_event(View& view, Lp& lp, std::span<Item*> items) {
  Witness* witness = sampler_.begin();
  Desk& desk = runner_.run(view, lp, items, witness);
  if (desk.focus.type != nullptr && commons_.learns_haunts) commons_.sites.note_focus(lp, desk.focus);
  if (witness != nullptr) [[unlikely]]
    sampler_.end(desk);
  if (desk.receipt.remarks) [[unlikely]]
    limit_ = std::min(limit_, desk.receipt.remarks->halt(desk.now));
  ++toil_.executed;
  return desk;
}

inline Desk& Clp::execute(View& view, Lp& lp) {
  Desk& desk = run_event(view, lp, items_);
  scout_.catch_up();
  // Mostly an LP is moved by its own actions.
  if (!items_.empty() || toil_.executed % 8 == 0) scout_.note_spot(lp.mind, desk.body);
  if ((desk.meddled_with & commons_.universe.store.private_types()) != 0) [[unlikely]]
    limit_ = std::min(limit_, pause_ = std::min(pause_, desk.now.next()));
  return desk;
}

inline bool Clp::comes_next(Moment soon) const { return soon < limit_ && soon < following_; }

/// Routes what an event posted. An action that is due before all else skips the agenda: it is returned, to run next.
template <class Route>
inline const Entry* Clp::route_posted(const Desk& desk, bool may_keep, Route route_one) {
  std::span<const Entry> posted = desk.posted;
  if (posted.empty()) return nullptr;
  const Entry& first = posted[0];
  const Moment soon = first.key.moment();
  const bool keeps =
      first.item != nullptr && may_keep && soon == desk.now.next_instant() && first.item->alone && comes_next(soon);
  for (const Entry& entry : posted.subspan(keeps ? 1 : 0)) route_one(entry);
  return keeps ? &first : nullptr;
}

/// Whether the event has a sequel that `run_sequel` is to run. Any other is posted.
inline bool Clp::keeps_sequel(const Desk& desk, bool may_keep) {
  if (!desk.sequel) return false;
  if (may_keep && comes_next(desk.now.next_instant()) && sampler_.pass_over()) return true;
  runner_.post_sequel();
  return false;
}

inline std::uint64_t Clp::run_sequel(const Desk& desk) {
  const std::uint64_t digest = runner_.run_sequel();
  ++toil_.executed;
  scout_.note_spot(desk.lp->mind, desk.body);
  return digest;
}

}  // namespace mw::detail
