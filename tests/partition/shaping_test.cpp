#include "partition/shaping.hpp"

#include <doctest/doctest.h>

#include "columns.hpp"
#include "maswarp/random.hpp"

namespace mw::detail {
namespace {

struct Load {
  void add(int events, Site place, const std::vector<Site>& uses = {}) {
    Sample sample{{place}};
    for (const Site site : uses) sample.site_room.at(sample.site_count++) = site;
    samples.insert(samples.end(), events, sample);
  }
  void spread(int events, int first_column, int end_column) {
    for (int x = first_column; x < end_column; ++x) add(events, column(x));
  }
  [[nodiscard]] std::vector<int> by_leaf(const PartitionTree& tree) const {
    std::vector<int> events;
    for (const ClpIndex leaf : tree.leaves()) {
      const auto runs_there = [&](const Sample& sample) { return tree.leaf_for(sample.place) == leaf; };
      events.push_back(static_cast<int>(std::count_if(samples.begin(), samples.end(), runs_there)));
    }
    return events;
  }

  std::vector<Sample> samples;
};

struct LoadedLeaves : ThreeLeaves, Load {};

TEST_CASE_FIXTURE(LoadedLeaves, "the busiest leaf splits into halves of its load") {
  spread(1, 0, 30);
  add(8, column(10));
  REQUIRE(split_busiest(tree, samples) == 1);
  CHECK(by_leaf(tree) == std::vector{10, 9, 9, 10});
}

TEST_CASE_FIXTURE(LoadedLeaves, "a leaf whose load is one LP does not split") {
  add(100, column(5));
  CHECK(split_busiest(tree, samples) == 0);
  spread(1, 20, 24);
  REQUIRE(split_busiest(tree, samples) == 1);
  CHECK(by_leaf(tree) == std::vector{100, 0, 2, 2});
}

TEST_CASE_FIXTURE(Load, "each of several splits takes the leaf that is then the busiest, until none can be divided") {
  spread(1, 0, 8);
  PartitionTree tree;
  CHECK(split_busiest(tree, samples, 3) == 3);
  CHECK(by_leaf(tree) == std::vector{2, 2, 2, 2});
  CHECK(split_busiest(tree, samples, 100) == 4);
  CHECK(by_leaf(tree) == std::vector(8, 1));
}

TEST_CASE_FIXTURE(Load, "a split takes the cut that fewer accesses cross, even if it is the longer") {
  for (int y = 0; y < 4; ++y) {
    for (int x = 0; x < 20; ++x) add(1, site_at({x, y}), {site_at({19 - x, y})});
  }
  PartitionTree tree;
  REQUIRE(split_busiest(tree, samples) == 1);
  CHECK(by_leaf(tree) == std::vector{40, 40});
  for (const Sample& sample : samples) CHECK(tree.holder_of(sample.sites()[0]) == tree.leaf_for(sample.place));
}

TEST_CASE_FIXTURE(Load, "a cut that has to move turns to lie along the way that the LPs travel") {
  for (int y = 0; y < 10; ++y) {
    for (int x = 0; x < 20; ++x) add(1, site_at({x, y}));
  }
  const auto cuts_by_column = [&](const std::function<Cell(std::size_t)>& stride) {
    for (std::size_t i = 0; i < samples.size(); ++i) samples[i].stride = stride(i);
    PartitionTree tree;
    tree.split(0, cut_before_column(3));
    REQUIRE(swap_load(tree, samples, 0.05));
    CHECK(by_leaf(tree) == std::vector{100, 100});
    return tree[tree.root()].cut.by_column;
  };
  CHECK_FALSE(cuts_by_column([](std::size_t i) { return Cell{i % 4 == 0 ? -1 : 0, 0}; }));
  CHECK(cuts_by_column([](std::size_t i) { return Cell{i % 2 == 0 ? -1 : 1, 0}; }));
  CHECK(cuts_by_column([](std::size_t i) { return Cell{i == 0 ? 99 : 0, 0}; }));
}

TEST_CASE_FIXTURE(Load, "a split leaves shared state in the inner CLP, and gives the rest to its users") {
  add(10, column(0), {column(50), column(60)});
  add(10, column(1), {column(50), column(70)});
  PartitionTree tree;
  REQUIRE(split_busiest(tree, samples) == 1);
  CHECK(tree.holder_of(column(50)) == tree.root());
  CHECK(tree.holder_of(column(60)) == tree.leaves()[0]);
  CHECK(tree.holder_of(column(70)) == tree.leaves()[1]);
}

TEST_CASE_FIXTURE(LoadedLeaves, "the siblings with the least load merge") {
  tree.split(west, cut_before_column(5));
  spread(1, 0, 30);
  SUBCASE("in the west") {
    merge_idlest(tree, samples);
    CHECK(by_leaf(tree) == std::vector{10, 10, 10});
  }
  SUBCASE("in the east") {
    add(20, column(0));
    merge_idlest(tree, samples);
    CHECK(by_leaf(tree) == std::vector{25, 5, 20});
  }
}

TEST_CASE_FIXTURE(LoadedLeaves, "a swap evens out loads that differ by more than the threshold, and then rests") {
  spread(10, 0, 36);
  CHECK_FALSE(swap_load(tree, samples, 0.3));
  CHECK(by_leaf(tree) == std::vector{100, 100, 160});
  CHECK(swap_load(tree, samples, 0.05));
  CHECK(by_leaf(tree) == std::vector{120, 120, 120});
  CHECK_FALSE(swap_load(tree, samples, 0.05));
}

TEST_CASE_FIXTURE(LoadedLeaves, "state is pushed to its user, or to the inner CLP between its users, and stays there") {
  add(10, column(25), {column(1), column(2), column(3)});
  add(10, column(15), {column(2)});
  add(10, column(5), {column(3)});
  CHECK(push_state(tree, samples, {}) == 2);
  CHECK(tree.holder_of(column(1)) == east);
  CHECK(tree.holder_of(column(2)) == inner);
  CHECK(tree.holder_of(column(3)) == west);
  CHECK(push_state(tree, samples, {}) == 0);
}

TEST_CASE_FIXTURE(LoadedLeaves, "a push needs both of its thresholds") {
  add(10, column(25), {column(1)});
  CHECK(push_state(tree, samples, {.cost_threshold = 30, .access_threshold = 10}) == 0);
  CHECK(push_state(tree, samples, {.cost_threshold = 29, .access_threshold = 11}) == 0);
  CHECK(push_state(tree, samples, {.cost_threshold = 29, .access_threshold = 10}) == 1);
}

TEST_CASE_FIXTURE(LoadedLeaves, "state does not swing between users whose lead changes from sample to sample") {
  Random random(1, 0);
  std::size_t pushes = 0;
  for (int round = 0; round < 100; ++round) {
    samples.clear();
    const int from_middle = random.between(35, 65);
    add(from_middle, column(15), {column(1)});
    add(100 - from_middle, column(25), {column(1)});
    pushes += push_state(tree, samples, {});
  }
  CHECK(pushes == 1);
  CHECK(tree.holder_of(column(1)) == inner);
}

}  // namespace
}  // namespace mw::detail
