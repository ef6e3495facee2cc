#include <algorithm>
#include <cmath>

#include "models/bundled_trial.hpp"

// Flocking, PHOLD, Schelling and WolfSheep. The expected statistics are those of the hand-written flat loops.

namespace mw::test {
namespace {

using doctest::Approx;

TEST_SUITE_BEGIN("flocking");

TEST_CASE("a bird steers by the formula, across the edge of the torus") {
  Trial trial = bundled("flocking", 1, {{"order", "simultaneous"}, {"speed", 2}});
  give(trial, "bird", {{149.75, 10, 1, 0}, {0.25, 10, 0, 1}, {149.75, 25, 0, -1}, {70, 70, -1, 0}});
  const History history = played(trial);

  // Bird 0 sees bird 1 at (0.5, 0), which is too close, and bird 2 at exactly its vision.
  const Vec2 velocity = unit(Vec2{1 + (0.03 * 0.5 - 0.015 * 0.5) / 2, 0.03 * 15 / 2});
  CHECK(history.column("bird", "vx")[0] == Approx(velocity.x).epsilon(1e-12));
  CHECK(history.column("bird", "vy")[0] == Approx(velocity.y).epsilon(1e-12));
  CHECK(history.column("bird", "x")[0] == Approx(2 * velocity.x - 0.25).epsilon(1e-12));
  CHECK(history.column("bird", "x")[3] == 68);
  CHECK(history.metric("mean_neighbours") == (2 + 1 + 1 + 0) / 4.0);
}

TEST_CASE("a bird whose steering cancels its velocity keeps that velocity") {
  Trial trial = bundled("flocking", 1, {{"order", "simultaneous"}, {"cohere", 0}, {"match", 1}});
  give(trial, "bird", {{10, 10, 1, 0}, {15, 10, -1, 0}});
  const History history = played(trial);
  CHECK(history.column("bird", "x") == Numbers{11, 14});
  CHECK(history.metric("polarisation") == 0);
}

TEST_CASE("birds that see further than the world is wide see each other once") {
  const Params tiny{{"birds", 16}, {"width", 4}, {"height", 4}, {"vision", 4}, {"speed", 9}};
  CHECK(run_every_way(bundled("flocking", 5, tiny)).metric("mean_neighbours") == 15);
}

TEST_CASE("flocking works without birds and without vision") {
  CHECK(played(bundled("flocking", 3, {{"birds", 0}})).metric("polarisation") == 0);
  CHECK(played(bundled("flocking", 3, {{"vision", 0}})).metric("mean_neighbours") == 0);
}

TEST_CASE("flocking sees as many neighbours as the flat loop") {
  const Params large{{"birds", 3600}, {"width", 450}, {"height", 450}, {"order", "simultaneous"}};
  const History history = played(bundled("flocking", 20, large));
  CHECK(history.metric("mean_neighbours") == Approx(14.0).epsilon(0.05));
  CHECK(history.stats.activations == 3600 * 20);
}

TEST_CASE("flocking has one history in either order") {
  for (const std::string order : {"random", "simultaneous"}) {
    CAPTURE(order);
    played_every_way(bundled("flocking", 8, {{"birds", 150}, {"width", 100}, {"height", 100}, {"order", order}}));
  }
}

TEST_SUITE_BEGIN("phold");

TEST_CASE("PHOLD's events come at the rate that their delays give") {
  CHECK(played(bundled("phold", 100)).metric("events") / 1024 == Approx(100).epsilon(0.02));
  const Params slower{{"processes", 256}, {"start_events", 3}, {"mean", 1.5}, {"lookahead", 0.5}};
  CHECK(played(bundled("phold", 200, slower)).metric("events") / 256 == Approx(300).epsilon(0.02));
}

TEST_CASE("PHOLD loses no event when several arrive at one instant") {
  const Params lockstep{{"processes", 8}, {"start_events", 2}, {"remote", 1}, {"mean", 0}, {"lookahead", 1}};
  CHECK(run_every_way(bundled("phold", 10, lockstep)).metric("events") == 8 * 2 * 10);
}

TEST_CASE("PHOLD without any delay is refused") { check_refused(bundled("phold", 1, {{"mean", 0}}), "stand still"); }

TEST_CASE("PHOLD has one history, with and without lookahead") {
  played_every_way(bundled("phold", 20, {{"processes", 64}}));
  played_every_way(bundled("phold", 20, {{"processes", 64}, {"lookahead", 0.25}, {"remote", 0.9}}));
}

TEST_SUITE_BEGIN("schelling");

TEST_CASE("a household counts the others of its group within the radius") {
  Trial trial = bundled("schelling", 1, {{"width", 3}, {"height", 2}, {"radius", 1}, {"needed", 2}});
  give(trial, "household", {{0, 0, 0}, {1, 0, 0}, {2, 0, 0}, {0, 1, 0}, {1, 1, 1}, {2, 1, 1}});
  const History history = played(trial);
  CHECK(history.metric("content") == 3 / 6.0);
  CHECK(history.metric("moves") == 0);
}

TEST_CASE("on a full grid all stay, and a single vacancy is found") {
  Params restless{{"width", 20}, {"height", 20}, {"needed", 25}, {"agents", 400}};
  CHECK(run_every_way(bundled("schelling", 2, restless)).metric("moves") == 0);
  restless["agents"] = 399;
  CHECK(run_every_way(bundled("schelling", 2, restless)).metric("moves") == 2 * 399);
}

TEST_CASE("households that do not fit are refused") {
  check_refused(bundled("schelling", 1, {{"width", 3}, {"height", 3}, {"agents", 10}}), "room for 9 agents");
  Trial shared = bundled("schelling", 1);
  give(shared, "household", {{4, 5, 0}, {4, 5, 1}});
  check_refused(shared, "share the cell x = 4, y = 5");
  Trial stranger = bundled("schelling", 1);
  give(stranger, "household", {{4, 5, 255}});
  check_refused(stranger, "group is 255");
}

TEST_CASE("as many households are content as in the flat loop") {
  CHECK(played(bundled("schelling", 10)).metric("content") == Approx(0.9865).epsilon(0.01));
}

TEST_CASE("Schelling has one history, in which no two share a cell") {
  const History history = played_every_way(bundled("schelling", 4, {{"width", 32}, {"height", 32}, {"agents", 800}}));
  const auto homes = places(history, "household");
  CHECK(std::set<Cell>(homes.begin(), homes.end()).size() == 800);
  CHECK(sum(history.column("household", "group")) == 400);
  CHECK(sum(history.cells("occupant")) == 400 * 1 + 400 * 2);
}

TEST_SUITE_BEGIN("wolfsheep");

/// Two cells, so that every move is known. The grass of both is grown at the end of step `grown_at`.
Trial paddock(Time until, Params params, double grown_at) {
  params.insert(
      {{"width", 2}, {"height", 1}, {"sheep", 0}, {"wolves", 0}, {"sheep_reproduce", 0}, {"wolf_reproduce", 0}});
  Trial trial = bundled("wolfsheep", until, params);
  give_field(trial, "grass_grown_at", {grown_at, grown_at});
  trial.every = 1;
  return trial;
}

Numbers series_of(const History& history, const std::string& metric) {
  Numbers values;
  for (const Metrics& row : history.series) values.push_back(row.at(metric));
  return values;
}

TEST_CASE("eaten grass is grown again when its countdown ends") {
  Trial trial = paddock(6, {{"regrowth", 3}}, 0);
  give(trial, "sheep", {{0, 0, 2}});
  const History history = played(trial);
  // It eats in steps 1 and 2, finds nothing in 3 and 4, and eats in 5 and 6.
  CHECK(series_of(history, "grass") == Numbers{2, 1, 0, 1, 2, 1});
  CHECK(history.column("sheep", "energy") == Numbers{2 - 6 + 4 * 5});
}

TEST_CASE("a sheep starves below 1, and a wolf below 0") {
  Trial trial = paddock(5, {}, 100);
  give(trial, "sheep", {{0, 0, 2}});
  give(trial, "wolf", {{1, 0, 2}});
  const History history = played(trial);
  CHECK(series_of(history, "sheep") == Numbers{1, 1, 0});
  CHECK(history.end_time > 2.5);
  CHECK(history.metric("wolves") == 0);
  CHECK(history.stats.activations == 2 + 3);
}

TEST_CASE("wolves move after all sheep, and each eats one") {
  Trial trial = paddock(1, {}, 100);
  give(trial, "sheep", std::vector<Numbers>(5, {0, 0, 9}));
  give(trial, "wolf", std::vector<Numbers>(3, {0, 0, 1}));
  const History history = run_every_way(trial);
  CHECK(history.column("sheep", "energy") == Numbers{8, 8});
  CHECK(history.column("wolf", "energy") == Numbers{13, 13, 13});
}

TEST_CASE("a young has half the energy and first moves in the next step") {
  Trial trial = paddock(2, {{"sheep_reproduce", 1}}, 100);
  give(trial, "sheep", {{0, 0, 19}});
  const History history = played(trial);
  CHECK(history.column("sheep", "energy") == Numbers{4, 4, 4, 4});
  CHECK(history.stats.activations == 1 + 2);
}

TEST_CASE("WolfSheep starts with whole energies and half its grass") {
  const History history = played(bundled("wolfsheep", 0));
  const Numbers energies = history.column("wolf", "energy");
  CHECK(std::set<double>(energies.begin(), energies.end()).size() == 26);
  CHECK(*std::min_element(energies.begin(), energies.end()) == 1);
  CHECK(history.metric("grass") == Approx(5000).epsilon(0.04));
}

TEST_CASE("WolfSheep has one history") {
  const Params small{{"width", 30}, {"height", 30}, {"sheep", 90}, {"wolves", 45}};
  CHECK(played_every_way(bundled("wolfsheep", 10, small)).metric("sheep") > 0);
}

TEST_SUITE_BEGIN("wealth");

TEST_CASE("the Gini coefficient of given coins") {
  Trial trial = bundled("wealth", 0, {{"agents", 4}});
  give(trial, "person", {{0}, {1}, {0}, {3}});
  CHECK(played(trial).metric("gini") == Approx(0.625));  // the mean difference, 20 / 16, over twice the mean
  trial.params["agents"] = 5;
  check_refused(trial, R"("agents" must be their number)");
}

TEST_CASE("after one step of wealth the coins are Poisson, and none is ever lost") {
  Trial trial = bundled("wealth", 1, {{"agents", 20'000}});
  const History first = played(trial);
  CHECK(static_cast<double>(std::ranges::count(first.column("person", "coins"), 0)) ==
        Approx(20'000 / std::exp(1)).epsilon(0.03));
  CHECK(first.metric("gini") == Approx(0.5238).epsilon(0.02));  // (I0(2) + I1(2)) / e^2
  trial.until = 6;
  trial.every = 1;
  CHECK(series_of(played(trial), "coins") == Numbers(6, 20'000));
}

TEST_CASE("wealth has one history") {
  CHECK(played_every_way(bundled("wealth", 8, {{"agents", 600}})).metric("coins") == 600);
}

TEST_SUITE_END();

}  // namespace
}  // namespace mw::test
