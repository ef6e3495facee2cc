#include <doctest/doctest.h>

#include "columns.hpp"
#include "maswarp/random.hpp"

namespace mw::detail {
namespace {

TEST_CASE_FIXTURE(ThreeLeaves, "a split divides a leaf's places at the cut") {
  CHECK(tree.root() == root);
  CHECK(tree.leaves() == std::vector{west, middle, east});
  CHECK(tree.leaf_for({column(9)}) == west);
  CHECK(tree.leaf_for({column(10)}) == middle);
  CHECK(tree.leaf_for({site_at({19, 500})}) == middle);
  CHECK(tree.holder_of(column(20)) == east);
}

TEST_CASE_FIXTURE(ThreeLeaves, "distance counts the steps between CLPs") {
  CHECK(tree.distance(west, west) == 0);
  CHECK(tree.distance(root, west) == 1);
  CHECK(tree.distance(middle, east) == 2);
  CHECK(tree.distance(west, east) == 3);
}

TEST_CASE_FIXTURE(ThreeLeaves,
                  "a merge gives the left leaf its sibling's places, and the state that was pushed there") {
  tree.push(column(1), inner);
  tree.push(column(2), east);
  tree.push(column(25), root);
  tree.merge(inner);
  CHECK(tree.leaves() == std::vector{west, middle});
  CHECK(tree.leaf_for({column(25)}) == middle);
  CHECK(tree.holder_of(column(1)) == middle);
  CHECK(tree.holder_of(column(2)) == middle);
  CHECK(tree.holder_of(column(25)) == root);
  tree.merge(root);
  CHECK(tree.root() == west);
  CHECK(tree.holder_of(column(25)) == west);
}

TEST_CASE("through random splits and merges, ports lead from leaf to leaf in as many steps as their distance") {
  constexpr std::size_t most_leaves = 12;
  Random random(1, 0);
  PartitionTree tree;
  for (int turn = 0; turn < 500; ++turn) {
    const std::size_t before = tree.leaves().size();
    const auto is_shallower = [&](ClpIndex a, ClpIndex b) { return tree[a].depth < tree[b].depth; };
    const bool splits = before == 1 || (before < most_leaves && random.chance(0.55));
    if (splits) {
      tree.split(random.pick(tree.leaves()), cut_before_column(random.below(100)));
    } else {
      tree.merge(tree[*std::max_element(tree.leaves().begin(), tree.leaves().end(), is_shallower)].parent);
    }
    REQUIRE(tree.leaves().size() == (splits ? before + 1 : before - 1));
    REQUIRE(tree[tree.root()].leaves == tree.leaves().size());
    REQUIRE(tree.leaves().front() == 0);
    REQUIRE(tree.size() < 2 * most_leaves);

    const ClpIndex to = random.pick(tree.leaves());
    ClpIndex at = random.pick(tree.leaves());
    for (int steps = tree.distance(at, to); steps > 0; --steps) {
      REQUIRE(at != to);
      const ClpIndex next = tree.port_towards(at, to);
      REQUIRE((tree[at].parent == next || tree[next].parent == at));
      at = next;
    }
    REQUIRE(at == to);
  }
}

}  // namespace
}  // namespace mw::detail
