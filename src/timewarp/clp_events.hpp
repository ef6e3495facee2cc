#pragma once

// The steps that safe and speculative events share. They are inline, since every event takes them.

#include "timewarp/clp.hpp"

namespace mw::detail {

inline void Clp::collect(const QueueEntry& entry) {
  EventMessage* message = entry.message;
  if (message == nullptr) return;
  if (message->kind == MessageKind::undo) [[unlikely]] {
    undo_request_ = message;
  } else if (message->is_cancelled()) [[unlikely]] {
    message->release(heap_);
  } else {
    messages_.push_back(message);
  }
}

/// Takes every entry with the first key.
inline QueueEntry Clp::collect_first(const QueueEntry* first) {
  const QueueEntry due = *first;
  if (first == queue_.upcoming().data()) prefetcher_.look_ahead(queue_.upcoming());
  messages_.clear();
  undo_request_ = nullptr;
  do {
    collect(*first);
    queue_.pop(first);
    first = queue_.first();
  } while (first != nullptr && first->key == due.key);
  following_ = first != nullptr ? first->key.moment() : queue_.head();
  return due;
}

inline EventContext& Clp::run_event(View& view, Lp& lp, std::span<EventMessage*> messages) {
  AccessObserver* observer = sampler_.begin();
  EventContext& event = runner_.run(view, lp, messages, observer);
  if (event.last_read.type != nullptr && group_.learns_home_sites) group_.sites.note_read(lp, event.last_read);
  if (observer != nullptr) [[unlikely]]
    sampler_.end(event);
  if (event.outcome.side_effects) [[unlikely]]
    limit_ = std::min(limit_, event.outcome.side_effects->halt(event.now));
  ++counts_.executed;
  return event;
}

inline EventContext& Clp::execute(View& view, Lp& lp) {
  EventContext& event = run_event(view, lp, messages_);
  prefetcher_.catch_up();
  // Mostly an LP is moved by its own actions.
  if (!messages_.empty() || counts_.executed % 8 == 0) prefetcher_.note_spot(lp.state, event.body);
  if ((event.meddled_with & group_.run_state.store.private_types()) != 0) [[unlikely]]
    limit_ = std::min(limit_, pause_ = std::min(pause_, event.now.next()));
  return event;
}

inline bool Clp::comes_next(Moment soon) const { return soon < limit_ && soon < following_; }

/// Routes what an event posted. An action that is due before all else skips the queue: it is returned, to run next.
template <class Route>
inline const QueueEntry* Clp::route_posted(const EventContext& event, bool may_keep, Route route_one) {
  std::span<const QueueEntry> posted = event.posted;
  if (posted.empty()) return nullptr;
  const QueueEntry& first = posted[0];
  const Moment soon = first.key.moment();
  const bool keeps = first.message != nullptr && may_keep && soon == event.now.next_instant() && first.message->alone &&
                     comes_next(soon);
  for (const QueueEntry& entry : posted.subspan(keeps ? 1 : 0)) route_one(entry);
  return keeps ? &first : nullptr;
}

/// Whether the event has a fused that `run_fused` is to run. Any other is posted.
inline bool Clp::keeps_fused(const EventContext& event, bool may_keep) {
  if (!event.fused) return false;
  if (may_keep && comes_next(event.now.next_instant()) && sampler_.pass_over()) return true;
  runner_.post_fused();
  return false;
}

inline std::uint64_t Clp::run_fused(const EventContext& event) {
  const std::uint64_t digest = runner_.run_fused();
  ++counts_.executed;
  prefetcher_.note_spot(event.lp->state, event.body);
  return digest;
}

}  // namespace mw::detail
