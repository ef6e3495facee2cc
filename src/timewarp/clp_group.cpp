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

ClpGroup::ClpGroup(RunState& shared, Fork fork, bool places_by_model, bool with_lookahead)
    : run_state(shared), tracks_actions(with_lookahead), fork_(std::move(fork)), places_by_model_(places_by_model) {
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
  struct Count {
    std::size_t moved = 0;
    std::vector<std::uint64_t> lps;
  };
  const Directory& directory = run_state.store.directory();
  constexpr std::size_t lps_worth_a_task = 2048;
  std::vector<Count> counts(std::min(all_.size(), directory.size() / lps_worth_a_task + 1));
  fork_(counts.size(), [&](std::size_t part) {
    Count count{0, std::vector<std::uint64_t>(tree.size())};
    directory.for_each_in_part(part, counts.size(), [&](Object& object) {
      if (object.id.value >= id_limit) return;
      const Lp& lp = Lp::of(object);
      const ClpIndex holder = leaves_.size() == 1 ? 0 : leaf_for(lp);
      const std::size_t lives = object.type != no_type && lp.state.started() ? 1 : 0;
      count.lps[holder] += lives;
      if (object.holder == holder) return;
      object.holder = holder;
      count.moved += lives;
    });
    counts[part] = std::move(count);
  });
  lps_.assign(tree.size(), 0);
  std::size_t moved = 0;
  for (const Count& count : counts) {
    moved += count.moved;
    std::transform(lps_.begin(), lps_.end(), count.lps.begin(), lps_.begin(), std::plus<>());
  }
  return moved;
}

/// After a split, or one worker would pass on all the entries.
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

/// Single events are too short to time, but their sum is not. It also shows a core that is slower than the others.
void ClpGroup::weigh_samples() {
  std::vector<double> loads;
  std::vector<double> seconds;
  for (Clp* clp : all_) {
    loads.push_back(load_of(clp->sampler.samples()));
    seconds.push_back(clp->sampler.take_seconds());
  }
  working_seconds_ = std::accumulate(seconds.begin(), seconds.end(), 0.0);
  for (std::size_t i = 0; i < all_.size(); ++i) {
    if (loads[i] == 0 || seconds[i] == 0) loads[i] = seconds[i] = 0;
  }
  const double all_load = std::accumulate(loads.begin(), loads.end(), 0.0);
  const double all_seconds = std::accumulate(seconds.begin(), seconds.end(), 0.0);
  for (std::size_t i = 0; i < all_.size(); ++i) {
    if (loads[i] == 0) continue;
    const auto weight = static_cast<float>(seconds[i] / all_seconds * all_load / loads[i]);
    for (Sample& sample : all_[i]->sampler.samples()) sample.load *= weight;
  }
}

void ClpGroup::collect_samples(std::vector<Sample>& samples) {
  weigh_samples();
  const std::size_t earlier = samples.size();
  std::size_t strays = 0;
  std::vector<double> loads(tree.size());
  for (Clp* clp : all_) {
    for (const Sample& sample : clp->sampler.samples()) {
      const ClpIndex leaf = tree.leaf_for(sample.place);
      strays += leaf != clp->index && !sample.helps ? 1 : 0;
      loads[leaf] += sample.load;
      samples.push_back(sample);
    }
    clp->sampler.samples().clear();
  }
  if (samples.size() == earlier) return;
  stray_share_ = static_cast<double>(strays) / static_cast<double>(samples.size() - earlier);
  loads_ = std::move(loads);
}

std::size_t ClpGroup::pending() const {
  std::size_t count = 0;
  for (Clp* clp : leaves_) count += clp->router.queue.size();
  return count;
}

std::vector<Sample> ClpGroup::census(std::size_t leaves) {
  constexpr std::size_t most_tiles = 1U << 16U;  // more take longer to sort than the balance is worth
  constexpr std::size_t fewest_tiles_in_leaf = 32;
  const std::vector<KindInfo>& kinds = run_state.model.kinds;
  std::vector<Sample> samples;
  std::size_t bodies = 0;
  std::size_t fullest = 0;
  run_state.store.for_each_index([&](const Index& index) {
    const bool has_lps = std::ranges::find(kinds, index.type().index, &KindInfo::type) != kinds.end();
    if (!has_lps || index.type().geometry == nullptr || index.tile_count() > most_tiles) return;
    index.for_each_tile([&](Tile& tile) {
      const std::size_t rows = index.rows_in(tile);
      if (rows > 0) samples.push_back({{sites.of_tile(index, tile), 0}, static_cast<float>(rows)});
      bodies += rows;
      fullest = std::max(fullest, rows);
    });
  });
  if (bodies != pending() || fullest * fewest_tiles_in_leaf * leaves > bodies) samples.clear();
  return samples;
}

std::vector<Sample> ClpGroup::sample_pending(std::size_t count) {
  const std::size_t stride = pending() / count + 1;
  std::vector<Sample> samples;
  for (Clp* clp : leaves_) {
    std::size_t seen = 0;
    clp->router.queue.any_of([&](const QueueEntry& entry) {
      if (seen++ % stride == 0)
        samples.push_back({sites.of_lp(*entry.lp, {entry.lp->object.type, entry.lp->object.row()})});
      return false;
    });
  }
  return samples;
}

TreePicture ClpGroup::picture() const {
  TreePicture picture;
  std::vector<int> positions(tree.size(), -1);
  const double total = std::accumulate(loads_.begin(), loads_.end(), 0.0);
  for (std::vector<ClpIndex> open{tree.root()}; !open.empty();) {
    const ClpIndex clp = open.back();
    open.pop_back();
    const PartitionTree::Node& node = tree[clp];
    positions[clp] = static_cast<int>(picture.clps.size());
    ClpPicture& drawn = picture.clps.emplace_back(
        ClpPicture{node.parent == PartitionTree::none ? -1 : positions[node.parent], node.is_leaf()});
    if (!node.is_leaf()) {
      open.insert(open.end(), {node.right, node.left});
      continue;
    }
    drawn.lps = clp < lps_.size() ? lps_[clp] : 0;
    drawn.load = leaves_.size() == 1 ? 1 : clp < loads_.size() ? loads_[clp] / total : 0;
  }
  if (lps_.empty())
    run_state.for_each_lp(
        [&](const Lp& lp) { picture.clps[0].lps += lp.object.type != no_type && lp.state.started() ? 1 : 0; });
  run_state.store.for_each_index([&](const Index& index) {
    index.for_each_tile([&](const Tile& tile) { ++picture.clps[positions[tile.holder]].holdings; });
  });

  const Space& space = run_state.schema().space;
  const int side = leaves_.size() == 1 ? 1 : 32;
  const auto point = [&](double x, double y) { return Vec2{x / side * space.width(), y / side * space.height()}; };
  for (int y = 0; y < side && space.width() > 0; ++y) {
    for (int x = 0; x < side; ++x) {
      const int holder = positions[tree.holder_of(sites.of_fraction((x + 0.5) / side, (y + 0.5) / side))];
      if (x == 0 || picture.regions.back().clp != holder) picture.regions.push_back({point(x, y), {}, holder});
      picture.regions.back().high = point(x + 1, y + 1);
    }
  }
  return picture;
}

}  // namespace mw::detail
