#include "engine/garbage_collector.hpp"

namespace mw::detail {

GarbageCollector::Census GarbageCollector::census() const {
  Census now{executor_.entry_count(), run_state_.store.directory().hashed_count()};
  run_state_.store.for_each_index([&](const Index& index) { now.tiles += index.tile_count(); });
  return now;
}

void GarbageCollector::collect_if_due() {
  if (run_state_.store.has_requests()) executor_.settle();
  constexpr std::size_t slack = 8192;
  const Census now = census();
  // Any collection visits every entry.
  const std::size_t worthwhile = slack + left_.entries / 2;
  const bool tiles_due = now.tiles >= growth_ * (left_.tiles + slack / 2);
  if (!tiles_due && now.entries <= (growth_ + 1) * left_.entries + slack &&
      now.objects <= growth_ * left_.objects + worthwhile)
    return;

  executor_.settle();
  executor_.keep_entries([](const QueueEntry& entry, Heap& heap) {
    const bool live = RunState::is_live(entry);
    if (live) {
      entry.lp->object.referenced = true;
    } else if (entry.message != nullptr && entry.message->kind != MessageKind::rollback_request) {
      entry.message->release(heap);
    }
    return live;
  });
  for (const QueueEntry& entry : run_state_.deliberations.pending()) entry.lp->object.referenced = true;
  executor_.share_out(Directory::shard_count, [&](std::size_t shard, Heap& heap) {
    run_state_.store.directory().sweep(shard, heap, [&](Object& object) { run_state_.retire(object); });
  });
  if (tiles_due) run_state_.store.for_each_index([&](Index& index) { index.sweep(run_state_.heap); });
  const std::size_t tiles_before = left_.tiles;
  left_ = census();
  if (!tiles_due) left_.tiles = tiles_before;
}

}  // namespace mw::detail
