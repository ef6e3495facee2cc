#include <doctest/doctest.h>

#include "balancing/sampling.hpp"
#include "scenarios/bundled.hpp"
#include "support/rig.hpp"

namespace mw::detail {
namespace {

struct Variable {
  int value = 0;
};

/// Lees and others (2004), section 4. Variable vN has the id N, and agent aN the id 5 + N.
void three_spheres(Model& model) {
  model.type<Variable>("variable").attribute("value", &Variable::value);
  const auto use_sphere = [](Process<>& self) {
    const std::uint64_t first = std::array{1, 2, 4}.at(self.id().value - 6);
    for (const std::uint64_t id : {first, first + 1}) (void)self.get<Variable>(Id{id});
  };
  const auto agent = model.agent<NoBody>("agent", use_sphere).schedule(random_order());
  model.setup([=](Setup& world) {
    for (int id = 0; id <= 5; ++id) world.create(Variable{});
    for (int i = 0; i < 3; ++i) world.spawn(agent);
  });
}

TEST_CASE("given the 2004 paper's load, the tree settles with v2 between a1 and a2") {
  for (std::uint64_t seed = 1; seed <= 5; ++seed) {
    CAPTURE(seed);
    Rig rig({.define = three_spheres, .seed = seed}, Partition::adaptive, 3);
    CHECK(rig.tree().leaves().size() == 1);
    rig.run_until(6000);
    const EngineStats settled = rig.stats();
    rig.run_until(12000);
    CHECK(rig.stats().migrations == settled.migrations);
    CHECK(rig.stats().splits == settled.splits);

    const PartitionTree& tree = rig.tree();
    const ClpIndex a1 = rig.holder_of_lp(6);
    const ClpIndex a2 = rig.holder_of_lp(7);
    const ClpIndex a3 = rig.holder_of_lp(8);
    const ClpIndex v2 = rig.holder_of_state(2);
    CHECK((a1 != a2 && a2 != a3 && a3 != a1));
    CHECK_FALSE(tree[v2].is_leaf());
    CHECK(tree.distance(a1, v2) + tree.distance(v2, a2) == tree.distance(a1, a2));
    CHECK(rig.holder_of_state(1) == a1);
    CHECK(rig.holder_of_state(3) == a2);
    CHECK(rig.holder_of_state(4) == a3);
    CHECK(rig.holder_of_state(5) == a3);
  }
}

struct Crate {
  Vec2 position;
  int weight = 0;
};

/// A light crate in one CLP's half of the space and a heavy one in the other's. An LP of leaf 1 sets the heavy one's
/// weight at time 1, and an LP of leaf 0 searches the whole space by weight at time 2.
struct Warehouse {
  Rig rig(int new_weight, const Range<int>& wanted) {
    const auto define = [=, this](Model& model) {
      model.space(Space::continuous(100, 100, Edges::bounded));
      model.type<Crate>("crate").position(&Crate::position).attribute("weight", &Crate::weight);
      auto writer =
          model.process("writer", [=](Process<>& self) { self.act().set(Id{1}, &Crate::weight, new_weight); });
      auto reader = model.process("reader", [=, this](Process<>& self) {
        found.push_back(self.select(Query<Crate>().where(&Crate::weight, wanted)).size());
      });
      writer.place([](Id /*id*/, NoBody /*body*/, int /*clps*/) { return 1; });
      reader.place([](Id /*id*/, NoBody /*body*/, int /*clps*/) { return 0; });
      model.setup([=](Setup& world) {
        world.create(Crate{{5, 5}, 1});
        world.create(Crate{{95, 95}, 100});
        world.spawn(writer, {}, {}, {.delay = 1});
        world.spawn(reader, {}, {}, {.delay = 2});
      });
    };
    return {{.define = define}, Partition::fixed, 2};
  }

  std::vector<std::size_t> found;  // by each execution of the search
};

TEST_CASE_FIXTURE(Warehouse, "a wide query visits only the CLPs whose ports admit it") {
  const auto visits_saved = [&](const Range<int>& wanted) {
    Rig run = rig(100, wanted);
    run.run_until(2);
    return run.index(0).pruned_visits();
  };
  CHECK(visits_saved(between(1, 100)) == 0);
  CHECK(visits_saved(between(2, 100)) == 1);
  CHECK(visits_saved(between(2, 99)) == 2);
  CHECK(found == std::vector<std::size_t>{2, 1, 0});
}

TEST_CASE_FIXTURE(Warehouse, "a late write that matches a pruned query widens its port and undoes the reader") {
  Rig run = rig(50, between(40, 60));
  run.run_ahead(0);
  CHECK(run.index(0).pruned_visits() == 2);
  run.run_ahead(1);
  run.run_ahead(0);
  CHECK(found == std::vector<std::size_t>{0, 1});
  CHECK(run.stats().rolled_back == 1);
  CHECK(run.index(0).pruned_visits() == 3);
}

TEST_CASE_FIXTURE(Warehouse, "a late write that misses a pruned query undoes nothing") {
  Rig run = rig(61, between(40, 60));
  for (const std::size_t leaf : {0, 1, 0}) run.run_ahead(leaf);
  CHECK(found == std::vector<std::size_t>{0});
  CHECK(run.stats().rolled_back == 0);
}

/// Twelve agents, each of which asks for the CLP that `choose` gives for its id.
test::Trial placed_by(const std::function<int(int id, int clps)>& choose) {
  return {.define = [=](Model& model) {
    auto agent = model.agent<NoBody>("agent", [](Process<>& /*self*/) {}).schedule(random_order());
    agent.place([=](Id id, NoBody /*body*/, int clps) { return choose(static_cast<int>(id.value), clps); });
    model.setup([=](Setup& world) {
      for (int i = 0; i < 12; ++i) world.spawn(agent);
    });
  }};
}

TEST_CASE("under a static partition a model places its LPs, and they stay there") {
  Rig rig(placed_by([](int id, int clps) { return clps - 1 - id / 4; }), Partition::fixed, 3);
  rig.run_until(200);
  for (std::uint64_t id = 0; id < 12; ++id) CHECK(rig.holder_of_lp(id) == rig.tree().leaves().at(2 - id / 4));
  CHECK(rig.stats().migrations == 0);
}

TEST_CASE("what a leaf sampled just before it was merged away costs nothing") {
  Rig rig({.define = three_spheres}, Partition::fixed, 2);
  Clp& right = rig.clp(1);
  right.sampler.sample_one_in(1, false);
  right.safe.run(Moment::after(5), SIZE_MAX);
  rig.group().tree.merge(rig.tree().root());
  rig.group().migrate();
  CHECK(right.totals.activations > 0);
  CHECK(rig.stats().access_cost == 0);
}

TEST_CASE("many workers get spare leaves, unless the model runs in same-time batches") {
  for (const bool in_turn : {true, false}) {
    const auto define = [=](Model& model) {
      auto kind =
          model.process("idler", [](Process<>& /*self*/) {}).schedule(in_turn ? random_order() : simultaneous());
      model.setup([=](Setup& world) {
        for (std::size_t i = 0; i < 8 * large_batch; ++i) world.spawn(kind);
      });
    };
    CHECK(Rig({.define = define}, Partition::adaptive, 8).tree().leaves().size() == (in_turn ? 10 : 8));
  }
}

TEST_CASE("a leaf's samples weigh as much as its share of the time") {
  Rig rig(placed_by([](int id, int /*clps*/) { return id % 2; }), Partition::fixed, 2);
  for (const std::size_t leaf : {0, 1}) {
    rig.clp(leaf).sampler.sample_one_in(1, false);
    rig.clp(leaf).safe.run(Moment::after(5), SIZE_MAX);
  }
  const std::size_t first = 6 * 5;  // six agents, five steps
  rig.clp(0).sampler.note_work(1);
  rig.clp(1).sampler.note_work(3);
  std::vector<Sample> samples;
  collect_samples(rig.group(), samples);
  CHECK(load_of(std::span(samples).first(first)) == doctest::Approx(15));
  CHECK(load_of(std::span(samples).subspan(first)) == doctest::Approx(45));
}

TEST_CASE("a large model that slows down keeps its leaves, unless its workers wait") {
  const auto define = [](Model& model) {
    const auto kind = model.process("idler", [](Process<>& /*self*/) {}).schedule(random_order());
    model.setup([=](Setup& world) {
      for (int i = 0; i < 40'000; ++i) world.spawn(kind);
    });
  };
  for (const double busy : {0.95, 0.4}) {
    Rig rig({.define = define}, Partition::adaptive, 2);
    while (rig.stats().splits == 0) rig.pretend({0.02, 20'000}, 1);
    rig.pretend({0.02, 36'000}, 1);
    for (int period = 0; period < 40; ++period) rig.pretend({0.02, 15'000}, busy);
    CHECK((rig.stats().merges > 0) == (busy < 0.5));
  }
}

TEST_CASE("the first split of a large flock is even, also if all share one tile") {
  constexpr int birds = 60'000;
  constexpr int workers = 16;
  constexpr int leaves = 20;
  for (const bool one_tile : {false, true}) {
    CAPTURE(one_tile);
    const double side = one_tile ? 15 : 8000;
    const double tolerance = one_tile ? 0.25 : 0.015;  // a sample is noisy, and a census is not
    const test::Trial flock{.define = bundled_model("flocking").define,
                            .params{{"birds", std::int64_t{birds}}, {"width", side}, {"height", side}}};
    Rig rig(flock, Partition::adaptive, workers);
    REQUIRE(rig.group().leaves().size() == leaves);
    for (Clp* leaf : rig.group().leaves())
      CHECK(std::abs(static_cast<double>(leaf->router.queue.size()) * leaves / birds - 1) < tolerance);
  }
}

TEST_CASE("a sample says by how many sites its event moved the body") {
  const auto define = [](Model& model) {
    model.space(Space::continuous(10, 10), 1);
    model.type<Crate>("crate").position(&Crate::position).attribute("weight", &Crate::weight);
    auto slider = model.agent<Crate>("slider", [](Self<Crate>& self) { self.act().move_by({1, -2}); });
    model.setup([=](Setup& world) { world.spawn(slider, Crate{{5.5, 5.5}}); });
  };
  Rig rig({.define = define}, Partition::single, 1);
  rig.run_until(0);
  const std::vector<Sample> samples = rig.clp(0).sampler.take_samples();
  REQUIRE(samples.size() == 2);
  CHECK(samples[0].stride == Cell{});
  CHECK(samples[1].stride == Cell{1, -2});
}

TEST_CASE("a place that is no CLP is an error, but only under a static partition") {
  const test::Trial trial = placed_by([](int id, int clps) { return id == 7 ? clps : 0; });
  CHECK(test::run(trial, test::under_adversary(1, Partition::fixed, 3)).error ==
        R"("agent" places LP 7 in CLP 3, but they are numbered from 0 to 2)");
  CHECK(test::run(trial, test::under_adversary(1, Partition::adaptive)).error == "");
}

test::Trial small_market() {
  return {.define = bundled_model("market").define,
          .params = {{"buyers", 256}, {"sellers", 64}, {"communities", 8}, {"drift", 0}}};
}

TEST_CASE("access cost is 0 in one CLP, and under half as high in an adaptive tree as in a static one by id") {
  const auto stats = [](Partition partition) {
    Rig rig(small_market(), partition, 2);
    rig.run_until(80);
    return rig.stats();
  };
  const EngineStats by_id = stats(Partition::fixed);
  const EngineStats adaptive = stats(Partition::adaptive);
  CHECK(stats(Partition::single).access_cost == 0);
  CHECK(adaptive.clps == by_id.clps);
  CHECK(adaptive.merges == 0);
  CHECK(adaptive.access_cost > 0);
  CHECK(2 * adaptive.access_cost < by_id.access_cost);
}

TEST_CASE("in a market without drift, migration dies down") {
  Rig rig(small_market(), Partition::adaptive, 2);
  rig.run_until(150);
  const std::uint64_t at_first = rig.stats().migrations;
  rig.run_until(300);
  CHECK(at_first > 100);
  CHECK(rig.stats().migrations - at_first < at_first / 20);
}

}  // namespace
}  // namespace mw::detail
