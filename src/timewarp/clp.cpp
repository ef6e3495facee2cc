// The part of Clp that passes entries on.

#include "timewarp/clp.hpp"

namespace mw::detail {

Clp::Clp(Commons& group, ClpIndex index)
    : group_(group),
      index_(index),
      alone_(group.tree.leaves().size() == 1),
      heap_(group.run_state.memory),
      queue_(heap_),
      present_(group.run_state.store, heap_, index),
      speculative_(group.run_state.store, heap_, index),
      history_(group.run_state, speculative_),
      runner_(group.run_state),
      prefetcher_(runner_.event()),
      totals_(group.run_state.model),
      sampler_(group.tree, group.sites, index),
      blame_(group.run_state.model.kinds.size()) {}

[[gnu::noinline]] void Clp::ask(const QueueEntry& entry) {
  // Safe events end with this moment, since the answer may come at the next instant.
  limit_ = std::min(limit_, entry.message->sent().next());
  group_.run_state.deliberations.start(entry);
}

const std::vector<SentMail>& Clp::flush() {
  sent_.clear();
  outbox_.flush([&](ClpIndex to, std::span<const QueueEntry> entries) {
    Moment earliest = Moment::last();
    for (const QueueEntry& entry : entries) earliest = std::min(earliest, entry.key.moment());
    sent_.push_back({to, earliest});
    group_.clps[to]->inbox_.send(entries, heap_);
  });
  return sent_;
}

[[gnu::noinline]] void Clp::receive() {
  inbox_.receive(heap_, [&](const QueueEntry& entry) { accept(entry); });
}

void Clp::forward_migrated() {
  alone_ = group_.tree.leaves() == std::vector{index_};
  if (alone_) return;
  queue_.keep_if([&](const QueueEntry& entry) {
    const ClpIndex holder = entry.lp->object.holder;
    if (holder == index_) return true;
    outbox_.stream(holder, entry,
                   [&](std::span<const QueueEntry> entries) { group_.clps[holder]->inbox_.send(entries, heap_); });
    return false;
  });
}

}  // namespace mw::detail
