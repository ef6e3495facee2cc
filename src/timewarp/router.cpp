#include "timewarp/router.hpp"

#include "timewarp/clp_group.hpp"

namespace mw::detail {

Router::Router(ClpGroup& group, ClpIndex index, Heap& heap)
    : queue(heap),
      group_(group),
      heap_(heap),
      index_(index),
      alone_(group.tree.leaves().size() == 1),
      tracks_actions_(group.tracks_actions) {}

[[gnu::noinline]] void Router::start_deliberation(const QueueEntry& entry) {
  // Its result may come at the next instant.
  limit = std::min(limit, entry.message->sent().next());
  group_.run_state.deliberations.start(entry);
}

const std::vector<SentMail>& Router::flush() {
  sent_.clear();
  outbox_.flush([&](ClpIndex to, std::span<const QueueEntry> entries) {
    Moment earliest = Moment::last();
    for (const QueueEntry& entry : entries) earliest = std::min(earliest, entry.key.moment());
    sent_.push_back({to, earliest});
    group_.clp(to).router.deliver(entries, heap_);
  });
  return sent_;
}

[[gnu::noinline]] void Router::receive() {
  inbox_.receive(heap_, [&](const QueueEntry& entry) { accept(entry); });
}

void Router::forward_migrated() {
  alone_ = group_.tree.leaves() == std::vector{index_};
  if (alone_) return;
  std::size_t leaving = 0;
  queue.keep_if([&](const QueueEntry& entry) {
    if (entry.lp->object.holder == index_) return true;
    outbox_.add(entry.lp->object.holder, entry);
    // Now and then, so that the parcels reuse the memory that the queue gives up.
    if (++leaving % (64 * largest_parcel) == 0) flush();
    return false;
  });
}

Moment Router::first_action(Moment now) {
  while (!action_moments_.empty() && action_moments_.top() < now) action_moments_.pop();
  return action_moments_.empty() ? Moment::last() : action_moments_.top();
}

}  // namespace mw::detail
