#include "partition/partition_tree.hpp"
#include "base/assert.hpp"

namespace mw::detail {

ClpIndex PartitionTree::leaf_for(Place place) const {
  if (deals_by_number_ && !is_spatial(place.site)) return leaves_[place.tie % leaves_.size()];
  ClpIndex clp = root_;
  while (!nodes_[clp].is_leaf()) clp = nodes_[clp].cut.goes_right(place) ? nodes_[clp].right : nodes_[clp].left;
  return clp;
}

ClpIndex PartitionTree::holder_by_cuts(Site site) const { return leaf_for({site, site & site_number_mask}); }

ClpIndex PartitionTree::holder_of(Site site) const {
  const auto pushed = pushed_.find(site);
  return pushed != pushed_.end() ? pushed->second : holder_by_cuts(site);
}

int PartitionTree::distance(ClpIndex from, ClpIndex to) const {
  int steps = 0;
  for (; from != to; ++steps) {
    ClpIndex& deeper = nodes_[from].depth >= nodes_[to].depth ? from : to;
    deeper = nodes_[deeper].parent;
  }
  return steps;
}

ClpIndex PartitionTree::port_towards(ClpIndex from, ClpIndex to) const {
  while (nodes_[to].depth > nodes_[from].depth + 1) to = nodes_[to].parent;
  return nodes_[to].parent == from ? to : nodes_[from].parent;
}

ClpIndex PartitionTree::add_node() {
  if (unused_.empty()) {
    nodes_.emplace_back();
    return static_cast<ClpIndex>(nodes_.size() - 1);
  }
  const ClpIndex clp = unused_.back();
  unused_.pop_back();
  nodes_[clp] = {};
  return clp;
}

void PartitionTree::replace_child(ClpIndex old_child, ClpIndex new_child) {
  const ClpIndex parent = nodes_[new_child].parent = nodes_[old_child].parent;
  (parent == none ? root_ : nodes_[parent].left == old_child ? nodes_[parent].left : nodes_[parent].right) = new_child;
}

void PartitionTree::update_depths(ClpIndex clp, int depth) {
  if (clp == root_) leaves_.clear();
  Node& node = nodes_[clp];
  node.depth = depth;
  if (node.is_leaf()) return leaves_.push_back(clp);
  update_depths(node.left, depth + 1);
  update_depths(node.right, depth + 1);
  node.leaves = nodes_[node.left].leaves + nodes_[node.right].leaves;
}

ClpIndex PartitionTree::split(ClpIndex leaf, const Cut& cut) {
  MW_ASSERT(nodes_[leaf].is_leaf());
  const ClpIndex right = add_node();
  const ClpIndex inner = add_node();
  replace_child(leaf, inner);
  nodes_[inner].left = leaf;
  nodes_[inner].right = right;
  nodes_[inner].cut = cut;
  nodes_[leaf].parent = nodes_[right].parent = inner;
  update_depths(root_, 0);
  return inner;
}

void PartitionTree::merge(ClpIndex inner) {
  const ClpIndex left = nodes_[inner].left;
  const ClpIndex right = nodes_[inner].right;
  MW_ASSERT(nodes_[left].is_leaf() && nodes_[right].is_leaf());
  replace_child(inner, left);
  // In this order, the next leaf is again one that has had an arena.
  unused_.push_back(inner);
  unused_.push_back(right);
  update_depths(root_, 0);
  for (auto& [site, holder] : pushed_) holder = holder == inner || holder == right ? left : holder;
  std::erase_if(pushed_, [&](const auto& pushed) { return pushed.second == holder_by_cuts(pushed.first); });
}

void PartitionTree::push(Site site, ClpIndex holder) {
  // Sites of objects that have ended would pile up. Those still in use are pushed again.
  constexpr std::size_t most_pushed = 1U << 16U;
  if (pushed_.size() == most_pushed) pushed_.clear();
  if (holder == holder_by_cuts(site)) {
    pushed_.erase(site);
  } else {
    pushed_[site] = holder;
  }
}

}  // namespace mw::detail
