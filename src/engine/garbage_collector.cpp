#include "engine/garbage_collector.hpp"

namespace mw::detail {

Collector::Census Collector::census() const {
  Census now{executor_.entry_count(), universe_.store.directory().hashed_count()};
  universe_.store.for_each_index([&](const Index& index) { now.tiles += index.tile_count(); });
  return now;
}

void Collector::collect_if_due() {
  if (universe_.store.has_requests()) executor_.settle();
  constexpr std::size_t slack = 8192;
  const Census now = census();
  // Any collection visits every entry.
  const std::size_t worthwhile = slack + left_.entries / 2;
  const bool tiles_due = eager_ || now.tiles > 2 * left_.tiles + slack;
  if (!tiles_due && now.entries <= 3 * left_.entries + slack && now.homes <= 2 * left_.homes + worthwhile) return;

  executor_.settle();
  executor_.keep_entries([](const Entry& entry, Heap& heap) {
    const bool live = Universe::is_live(entry);
    if (live) {
      entry.lp->object.referenced = true;
    } else if (entry.item != nullptr && entry.item->kind != ItemKind::undo) {
      entry.item->release(heap);
    }
    return live;
  });
  for (const Entry& entry : universe_.thinker.pending()) entry.lp->object.referenced = true;
  executor_.share_out(Directory::shard_count, [&](std::size_t shard, Heap& heap) {
    universe_.store.directory().sweep(shard, heap, [&](Object& object) { universe_.retire(object); });
  });
  if (tiles_due) universe_.store.for_each_index([&](Index& index) { index.sweep(universe_.heap); });
  const std::size_t tiles_before = left_.tiles;
  left_ = census();
  if (!tiles_due) left_.tiles = tiles_before;
}

}  // namespace mw::detail
