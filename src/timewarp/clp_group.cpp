#include "timewarp/clp_group.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "maswarp/error.hpp"

namespace mw::detail {

Clp::Clp(ClpGroup& group, ClpIndex number)
    : run_state(group.run_state),
      sites(group.sites),
      index(number),
      sampler(group.tree, sites, number),
      router(group, number, heap) {}

ClpGroup::ClpGroup(RunState& state, Fork fork, bool places_by_model, bool with_lookahead)
    : run_state(state), tracks_actions(with_lookahead), fork_(std::move(fork)), places_by_model_(places_by_model) {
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
  EventCounts total;
  for (const Clp* clp : all_) total = {total.executed + clp->counts().executed, total.undone + clp->counts().undone};
  return total;
}

void ClpGroup::exchange() {
  for (Clp* clp : all_) clp->router.flush();
  for (Clp* clp : all_) clp->router.receive();
}

ClpIndex ClpGroup::leaf_for(const Lp& lp) const {
  const Object& body = lp.object;
  const KindInfo* kind = places_by_model_ && lp.state.started() ? &run_state.model.kinds[lp.state.kind()] : nullptr;
  if (kind == nullptr || !kind->place || kind->type != body.type)
    return tree.leaf_for(sites.of_lp(lp, {body.type, body.row()}));
  const auto count = static_cast<int>(leaves_.size());
  const int chosen = kind->place(lp.id(), body.row(), count);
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
  fork_(moved.size(), [&](std::size_t part) {
    std::size_t count = 0;
    directory.for_each_in_part(part, moved.size(), [&](Object& object) {
      if (object.id.value >= id_limit) return;
      const ClpIndex holder = leaves_.size() == 1 ? 0 : leaf_for(Lp::of(object));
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

std::size_t ClpGroup::migrate() {
  exchange();
  create_clps();
  const std::size_t moved = move_lps();
  share_out_entries();
  fork_(all_.size(), [&](std::size_t i) {
    all_[i]->router.forward_migrated();
    all_[i]->router.flush();
  });
  fork_(leaves_.size(), [&](std::size_t i) {
    leaves_[i]->router.receive();
    leaves_[i]->router.queue.head();  // sorts it now, while every worker helps
  });
  for (Clp* clp : all_)
    clp->optimistic.history().forward_side_effects(
        [&](const Lp& lp) -> History& { return holder_of(lp).optimistic.history(); });
  return moved + migrate_tiles();
}

std::size_t ClpGroup::migrate_tiles() {
  std::size_t moved = 0;
  run_state.store.for_each_index([&](Index& index) {
    moved += index.migrate_tiles([&](const Tile& tile) { return tree.holder_of(sites.of_tile(index, tile)); });
  });
  return moved;
}

std::size_t ClpGroup::pending() const {
  std::size_t count = 0;
  for (Clp* clp : leaves_) count += clp->router.queue.size();
  return count;
}

}  // namespace mw::detail
