#include "report/tree_picture.hpp"

#include <numeric>

#include "engine/executor.hpp"
#include "timewarp/clp_group.hpp"

namespace mw::detail {

TreePicture picture_of(const Simulation& simulation) {
  TreePicture picture;
  const ClpGroup* group = simulation.executor().group();
  if (group == nullptr) return picture;
  const PartitionTree& tree = group->tree;
  RunState& run_state = group->run_state;
  std::vector<int> positions(tree.size(), -1);
  const double total = std::accumulate(group->loads.begin(), group->loads.end(), 0.0);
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
    drawn.load = group->leaves().size() == 1 ? 1 : clp < group->loads.size() ? group->loads[clp] / total : 0;
  }
  run_state.for_each_lp([&](const Lp& lp) {
    if (lp.object.type != no_type && lp.state.started()) ++picture.clps[positions[lp.object.holder]].lps;
  });
  run_state.store.for_each_index([&](const Index& index) {
    index.for_each_tile([&](const Tile& tile) { ++picture.clps[positions[tile.holder]].holdings; });
  });

  const Space& space = run_state.schema().space;
  const int side = group->leaves().size() == 1 ? 1 : 32;
  const auto point = [&](double x, double y) { return Vec2{x / side * space.width(), y / side * space.height()}; };
  for (int y = 0; y < side && space.width() > 0; ++y) {
    for (int x = 0; x < side; ++x) {
      const int holder = positions[tree.holder_of(group->sites.of_fraction((x + 0.5) / side, (y + 0.5) / side))];
      if (x == 0 || picture.regions.back().clp != holder) picture.regions.push_back({point(x, y), {}, holder});
      picture.regions.back().high = point(x + 1, y + 1);
    }
  }
  return picture;
}

std::vector<Blame> blame_of(const Simulation& simulation) {
  std::vector<Blame> blame;
  const ClpGroup* group = simulation.executor().group();
  for (std::size_t kind = 0; group != nullptr && kind < group->run_state.model.kinds.size(); ++kind) {
    Blame share{group->run_state.model.kinds[kind].name};
    for (const Clp* clp : group->all()) share.undone += clp->optimistic.blame()[kind];
    if (share.undone > 0) blame.push_back(share);
  }
  return blame;
}

}  // namespace mw::detail
