#include "timewarp/clp_group.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <mutex>
#include <numeric>

#include "maswarp/error.hpp"

namespace mw::detail {

Clp::Clp(ClpGroup& group, ClpIndex number)
    : run_state(group.run_state),
      sites(group.sites),
      index(number),
      sampler(group.tree, sites, number),
      router(group, number, heap) {}

ClpGroup::ClpGroup(RunState& state, ClpDriver& driver, bool places_by_model, bool with_lookahead)
    : run_state(state), tracks_actions(with_lookahead), driver_(driver), places_by_model_(places_by_model) {
  create_clps();
}

void ClpGroup::create_clps() {
  clps_.resize(tree.size());
  leaves_.clear();
  for (const ClpIndex leaf : tree.leaves()) {
    if (!clps_[leaf]) all_.push_back((clps_[leaf] = std::make_unique<Clp>(*this, leaf)).get());
    leaves_.push_back(clps_[leaf].get());
  }
}

EventCounts ClpGroup::counts() const {
  EventCounts total{.pending = first_timers_.count};
  for (const Clp* clp : all_) {
    const EventCounts more = is_running() ? clp->reported.load() : clp->counts();
    total = {total.executed + more.executed, total.undone + more.undone, total.committed + more.committed,
             total.pending + more.pending};
  }
  return total;
}

void ClpGroup::exchange() {
  for (Clp* clp : all_) clp->router.flush();
  // Mail for an LP that has moved goes round once more.
  for (bool sent = true; std::exchange(sent, false);) {
    for (Clp* clp : all_) {
      clp->router.receive();
      sent = clp->router.flush() || sent;
    }
  }
}

ClpIndex ClpGroup::leaf_for(const Lp& lp, const Image& body) const {
  const KindInfo* kind = places_by_model_ && lp.state.started() ? &run_state.model.kinds[lp.state.kind()] : nullptr;
  if (kind == nullptr || !kind->place || kind->type != body.type) return tree.leaf_for(sites.of_lp(lp, body));
  const auto count = static_cast<int>(leaves_.size());
  const int chosen = kind->place(lp.id(), body.row, count);
  if (chosen < 0 || chosen >= count) {
    throw ModelError(fmt::format("\"{}\" places LP {} in CLP {}, but they are numbered from 0 to {}", kind->name,
                                 lp.id().value, chosen, count - 1));
  }
  return tree.leaves()[chosen];
}

std::size_t ClpGroup::move_lps() {
  const Directory& directory = run_state.store.directory();
  constexpr std::size_t lps_worth_a_task = 2048;
  std::vector<std::size_t> moved(std::min(all_.size(), directory.size() / lps_worth_a_task + 1));
  driver_.fork(moved.size(), [&](std::size_t part) {
    std::size_t count = 0;
    directory.for_each_in_part(part, moved.size(), [&](Object& object) {
      if (object.id.value >= id_limit) return;
      const ClpIndex holder = leaves_.size() == 1 ? 0 : leaf_for(Lp::of(object), {object.type, object.row()});
      if (object.holder == holder) return;
      object.holder = holder;
      count += object.type != no_type && Lp::of(object).state.started() ? 1 : 0;
    });
    moved[part] = count;
  });
  return std::accumulate(moved.begin(), moved.end(), std::size_t{0});
}

/// After a split. Otherwise one worker would pass on all the entries.
void ClpGroup::share_out_entries() {
  EventQueue* fullest = &leaves_[0]->router.queue;
  std::vector<EventQueue*> empty;
  for (Clp* clp : leaves_) {
    if (clp->router.queue.size() == 0) empty.push_back(&clp->router.queue);
    if (clp->router.queue.size() > fullest->size()) fullest = &clp->router.queue;
  }
  fullest->deal_to(empty);
}

void ClpGroup::receive_everywhere() {
  driver_.fork(leaves_.size(), [&](std::size_t i) {
    leaves_[i]->router.receive();
    if (first_timers_.count == 0) leaves_[i]->router.queue.head();  // sorts it now, while every worker helps
  });
}

void ClpGroup::start(const FirstTimers& timers, const std::function<void()>& shape) {
  first_timers_ = timers;
  shape();
  first_timers_ = {};
  driver_.fork(leaves_.size(), [&](std::size_t part) {
    Clp& clp = *leaves_[part];
    std::size_t routed = 0;
    run_state.store.directory().for_each_in_part(part, leaves_.size(), [&](Object& object) {
      if (object.id.value >= id_limit || !Lp::of(object).state.has_timer()) return;
      Lp& lp = Lp::of(object);
      clp.prefetcher.note_spot(lp.state, object.row());
      clp.route({key_for(lp.state.timer(), lp.id()), &lp, nullptr});
      if (++routed % entries_between_flushes == 0) clp.router.flush();
    });
    clp.router.flush();
  });
  receive_everywhere();
}

std::size_t ClpGroup::migrate() {
  pause();
  exchange();
  create_clps();
  const std::size_t moved = move_lps();
  share_out_entries();
  driver_.fork(all_.size(), [&](std::size_t i) {
    all_[i]->router.forward_migrated();
    all_[i]->router.flush();
  });
  receive_everywhere();
  for (Clp* clp : all_)
    clp->optimistic.history().forward_side_effects(
        [&](const Lp& lp) -> History& { return holder_of(lp).optimistic.history(); });
  return moved + migrate_tiles();
}

/// An LP with side effects that are still to commit stays, since GVT could miss a halt that changes hands.
std::size_t ClpGroup::move_pending_lps(Clp& from, const std::vector<bool>& may_go_to) {
  const std::vector<const Lp*> staying = from.optimistic.history().lps_with_side_effects();
  std::size_t moved = 0;
  from.router.queue.keep_if([&](const QueueEntry& entry) {
    Object& object = entry.lp->object;
    if (object.holder != from.index || std::ranges::binary_search(staying, entry.lp)) return true;
    alignas(8) std::array<std::byte, largest_row> row;
    std::unique_lock lock(object.lock);  // a leaf that runs may be writing it
    const Image body{object.type, row.data()};
    copy_row(row.data(), object.row(), object.row_size);
    lock.unlock();
    if (const ClpIndex to = leaf_for(*entry.lp, body); to != from.index && may_go_to[to]) {
      object.holder = to;
      moved += body && entry.lp->state.started() ? 1 : 0;
    }
    return true;
  });
  from.router.forward_migrated();
  from.router.flush();
  return moved;
}

std::size_t ClpGroup::migrate_among(std::span<Clp* const> leaves) {
  if (leaves.size() == leaves_.size()) return migrate();
  std::vector<bool> takes_part(tree.size());
  for (const Clp* clp : leaves) takes_part[clp->index] = true;
  std::vector<std::size_t> moved(leaves.size());
  driver_.while_paused(leaves, [&] {
    const auto advance = [](Atomic<Generation>* each) { each->store((each->load() + 1) % unknown_generation); };
    const std::unique_ptr<Atomic<Generation>, decltype(advance)> even_if_it_throws(&generation_);
    driver_.fork(leaves.size(), [&](std::size_t i) { moved[i] = move_pending_lps(*leaves[i], takes_part); });
  });
  if (!is_running()) exchange();
  return std::accumulate(moved.begin(), moved.end(), migrate_tiles());
}

std::size_t ClpGroup::migrate_tiles() {
  std::vector<std::pair<Index*, std::vector<TileMove>>> moves;
  std::vector<bool> loses(tree.size());
  std::size_t count = 0;
  run_state.store.for_each_index([&](Index& index) {
    std::vector<TileMove>& leaving = moves.emplace_back(&index, std::vector<TileMove>()).second;
    for (Tile* tile : index.tiles()) {
      const ClpIndex holder = tree.holder_of(sites.of_tile(index, *tile));
      if (holder == tile->holder) continue;
      leaving.push_back({tile, holder});
      loses[tile->holder] = true;
    }
    count += leaving.size();
  });
  std::vector<Clp*> losers = leaves_;
  std::erase_if(losers, [&](const Clp* clp) { return !loses[clp->index]; });
  driver_.while_paused(losers, [&] {
    for (const auto& [index, leaving] : moves) index->move_tiles(leaving);
  });
  return count;
}

}  // namespace mw::detail
