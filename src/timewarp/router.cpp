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

bool Router::flush() {
  if (outbox_.empty()) return false;
  outbox_.flush([&](ClpIndex to, std::span<const QueueEntry> entries) {
    group_.clp(to).router.inbox.send(entries, generation_, heap_);
  });
  return true;
}

[[gnu::noinline]] void Router::receive() {
  generation_ = group_.generation();
  inbox.receive(heap_, [&](std::span<const QueueEntry> entries, Generation sent_in) {
    // Looking a holder up would cost a cache miss for each entry.
    for (const QueueEntry& entry : entries) sent_in == generation_ ? accept(entry) : route(entry);
  });
}

void Router::forward_migrated() {
  alone_ = group_.tree.leaves() == std::vector{index_};
  if (alone_) return;
  std::size_t leaving = 0;
  queue.keep_if([&](const QueueEntry& entry) {
    if (entry.lp->object.holder == index_) return true;
    outbox_.add(entry.lp->object.holder, entry);
    // Now and then, so that the parcels reuse the memory that the queue gives up.
    if (++leaving % entries_between_flushes == 0) flush();
    return false;
  });
}

Moment Router::first_action(Moment now) {
  while (!action_moments_.empty() && action_moments_.top() < now) action_moments_.pop();
  return action_moments_.empty() ? Moment::last() : action_moments_.top();
}

}  // namespace mw::detail
