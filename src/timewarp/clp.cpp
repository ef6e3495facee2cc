// The part of Clp that passes entries on.

#include "timewarp/clp.hpp"

namespace mw::detail {

Clp::Clp(Commons& commons, ClpIndex index)
    : commons_(commons),
      index_(index),
      alone_(commons.tree.leaves().size() == 1),
      heap_(commons.universe.depot),
      agenda_(heap_),
      present_(commons.universe.store, heap_, index),
      speculative_(commons.universe.store, heap_, index),
      history_(commons.universe, speculative_),
      runner_(commons.universe),
      scout_(runner_.desk()),
      ledger_(commons.universe.blueprint),
      sampler_(commons.tree, commons.sites, index),
      blame_(commons.universe.blueprint.kinds.size()) {}

[[gnu::noinline]] void Clp::ask(const Entry& entry) {
  // Safe events end with this moment, since the answer may come at the next instant.
  limit_ = std::min(limit_, entry.item->sent().next());
  commons_.universe.thinker.start(entry);
}

const std::vector<Notice>& Clp::flush() {
  notices_.clear();
  outbox_.flush([&](ClpIndex to, std::span<const Entry> entries) {
    Moment earliest = Moment::last();
    for (const Entry& entry : entries) earliest = std::min(earliest, entry.key.moment());
    notices_.push_back({to, earliest});
    commons_.clps[to]->inbox_.send(entries, heap_);
  });
  return notices_;
}

[[gnu::noinline]] void Clp::receive() {
  inbox_.receive(heap_, [&](const Entry& entry) { accept(entry); });
}

void Clp::part_with_emigrants() {
  alone_ = commons_.tree.leaves() == std::vector{index_};
  if (alone_) return;
  agenda_.keep_if([&](const Entry& entry) {
    const ClpIndex holder = entry.lp->object.holder;
    if (holder == index_) return true;
    outbox_.stream(holder, entry,
                   [&](std::span<const Entry> entries) { commons_.clps[holder]->inbox_.send(entries, heap_); });
    return false;
  });
}

}  // namespace mw::detail
