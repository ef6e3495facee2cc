#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>

#include "analysis/touches.hpp"
#include "files/wording.hpp"
#include "models/bundled_trial.hpp"
#include "support/checks.hpp"

// The market, predator and prey, minesweeper and planners models.

namespace mw::test {
namespace {

using doctest::Approx;

TEST_SUITE_BEGIN("market");

const Params small_market{{"communities", 8}, {"buyers", 96}, {"sellers", 24}, {"supply", 8}};

TEST_CASE("the market has one history, and conserves money and goods at every step") {
  Trial trial = bundled("market", 20, small_market);
  trial.params.insert({{"local", 0.7}, {"drift", 0.05}, {"latency", 0.3}});
  trial.every = 2;
  const History history = played_every_way(trial);
  CHECK(history.metric("trades") > 500);
  CHECK(history.stats.refused > 0);
  for (const Metrics& row : history.series) {
    CHECK(row.at("money") == 96 * 50);
    CHECK(row.at("goods_made") == row.at("goods_in_stock") + row.at("goods_bought"));
    CHECK(row.at("goods_bought") == row.at("trades"));
  }
  for (const auto& [type, column] : {std::pair{"offer", "stock"}, {"offer", "money"}, {"buyer", "money"}}) {
    const Numbers amounts = history.column(type, column);
    CHECK(*std::min_element(amounts.begin(), amounts.end()) >= 0);
  }
}

TEST_CASE("orders on their way cannot buy more than is in stock") {
  Trial trial = bundled("market", 3, {{"communities", 1}, {"supply", 0}, {"latency", 1}});
  give(trial, "offer", {{0, 1, 3, 0}});
  give(trial, "buyer", std::vector<Numbers>(10, {0, 50, 0}));
  const History history = run_every_way(trial);
  CHECK(history.metric("trades") == 3);
  CHECK(history.stats.refused >= 7);
}

TEST_CASE("an order is refused if the price has changed on its way") {
  // With so much stock the seller lowers its price in every period of 4, so within any 8.
  Trial trial = bundled("market", 20, {{"communities", 1}, {"latency", 8}});
  give(trial, "offer", {{0, 40, 1000, 0}});
  give(trial, "buyer", {{0, 5000, 0}});
  const History history = played(trial);
  CHECK(history.metric("trades") == 0);
  CHECK(history.stats.refused == 12);
}

TEST_CASE("most trade stays in a community, ids do not tell it, and buyers change it only by drift") {
  const auto communities = [](Time until, double drift) {
    Trial trial = bundled("market", until, small_market);
    trial.params["drift"] = drift;
    return played(trial).column("buyer", "community");
  };
  const Numbers at_first = communities(0, 0);
  CHECK(!std::is_sorted(at_first.begin(), at_first.end()));
  CHECK(communities(20, 0) == at_first);
  CHECK(communities(20, 0.1) != at_first);
  CHECK(played(bundled("market", 50, small_market)).metric("local_share") == Approx(0.97).epsilon(0.02));
}

TEST_SUITE_BEGIN("predator_prey");

constexpr double food = 1;
constexpr double obstacle = 2;
constexpr double prey = 3;
constexpr double predator = 4;

double count(const Numbers& cells, double mark) {
  return static_cast<double>(std::count(cells.begin(), cells.end(), mark));
}

TEST_CASE("in a step a predator touches 31,417 variables, and prey 7,845") {
  const Trial trial = bundled("predator_prey", 3);
  const detail::CompiledModel model = compiled_model_of(trial);
  std::map<std::tuple<Time, Id, std::string>, std::set<detail::Variable>> spheres;
  detail::RunOptions options = options_of(trial, {});
  detail::Touches touches(model.schema, [&](const detail::Touch& touch) {
    spheres[{touch.time, touch.lp, model.kinds[touch.kind].name}].insert(touch.variables.begin(),
                                                                         touch.variables.end());
  });
  options.observer = &touches;
  detail::Simulation(model, options).advance(trial.until);
  CHECK(spheres.size() == 3 * 6);
  for (const auto& [who, variables] : spheres)
    CHECK(variables.size() == (std::get<2>(who) == "predator" ? 31417 : 7845));
}

TEST_CASE("a predator catches prey within its reach, unless an obstacle is in the way") {
  for (const double between : {0.0, obstacle}) {
    Trial trial = bundled("predator_prey", 1, {{"side", 20}});
    Numbers land(400);
    land[18] = predator;
    land[0] = between;
    land[2] = prey;
    give_field(trial, "land", land);
    CHECK(run_every_way(trial).metric("caught") == (between == obstacle ? 0 : 1));
  }
}

TEST_CASE("prey without food starve") {
  const History history =
      played(bundled("predator_prey", 500, {{"side", 20}, {"predators", 0}, {"food", 0}, {"obstacles", 0}}));
  CHECK(history.metric("starved") == 5);
  CHECK(sum(history.cells("land")) == 0);
}

TEST_CASE("predators and prey have one history, in which the field accounts for everything") {
  const Params crowded{{"side", 48},       {"predators", 3}, {"prey", 25},     {"predator_vision", 12},
                       {"prey_vision", 6}, {"food", 80},     {"obstacles", 40}};
  const History history = played_every_way(bundled("predator_prey", 40, crowded));
  const Numbers land = history.cells("land");
  CHECK(history.metric("caught") > 0);
  CHECK(history.metric("grazed") > 0);
  CHECK(count(land, predator) == 3);
  CHECK(count(land, prey) == history.metric("prey"));
  CHECK(count(land, prey) == 25 - history.metric("caught"));
  CHECK(count(land, food) == 80 - history.metric("grazed"));
  CHECK(count(land, obstacle) == 40);
}

TEST_SUITE_BEGIN("minesweeper");

constexpr std::array interests{"query", "request", "region", "enlarged", "advisory"};

Trial small_game(const std::string& interest, int life) {
  return bundled("minesweeper", 10000,
                 {{"interest", interest},
                  {"life", life},
                  {"size", 14},
                  {"soldiers", 10},
                  {"mines", 20},
                  {"trees", 8},
                  {"rivers", 1}});
}

/// All that is left on the field, and how the game went.
std::vector<Numbers> outcome_of(const History& game) {
  std::vector<Numbers> outcome{{game.metric("cycles"), game.metric("mines_cleared"), game.metric("exploded")}};
  for (const char* column : {"x", "y", "mine"}) outcome.push_back(game.column("soldier", column));
  for (const char* column : {"x", "y", "carried"}) outcome.push_back(game.column("mine", column));
  return outcome;
}

TEST_CASE("one seed plays one game under every interest, whether it is won or lost") {
  for (const auto& [seed, life] : {std::pair{1, 2000}, {2, 2000}, {3, 2000}, {4, 12}, {5, 12}}) {
    std::map<std::string, History> games;
    for (const std::string interest : interests) {
      CAPTURE(interest);
      Trial trial = small_game(interest, life);
      trial.seed = seed;
      const History& game = games[interest] = played(trial);
      CHECK(game.ending == detail::Ending::stopped);
      CHECK(outcome_of(game) == outcome_of(games["query"]));
      CHECK(game.end_time == game.metric("cycles") * (interest == "request" || interest == "region" ? 2 : 1));
    }
    CHECK((games["query"].metric("mines_cleared") == 20) == (life == 2000));
    CHECK((games["query"].metric("exploded") > 0) == (life == 12));
    CHECK(games["request"].metric("updates_discarded") == 0);
    CHECK(games["enlarged"].metric("updates_discarded") > 0);
    CHECK(games["enlarged"].metric("updates_sent") < games["region"].metric("updates_sent"));
    CHECK(games["advisory"].metric("updates_sent") < games["enlarged"].metric("updates_sent"));
  }
}

TEST_CASE("5,000 cycles take the steps and the updates that the manual gives") {
  const std::string manual = contents(source_path("docs/models.md"));
  for (const std::string interest : interests) {
    const Time steps = interest == "request" || interest == "region" ? 10000 : 5000;
    const Params lone_soldier{{"interest", interest}, {"soldiers", 1}, {"mines", 200}, {"life", 10000}};
    const History game = played(bundled("minesweeper", steps, lone_soldier));
    CHECK(game.metric("cycles") == 5000);
    const auto text = [](double count) { return detail::with_commas(static_cast<std::uint64_t>(count)); };
    check_holds(manual, fmt::format("| `{}` | {} | {} | {} |", interest, text(steps), text(game.metric("updates_sent")),
                                    text(game.metric("updates_discarded"))));
  }
}

TEST_CASE("of two soldiers that go for one mine, or one cell, the first in rank gets it") {
  Trial trial = bundled("minesweeper", 1, {{"size", 3}});
  give(trial, "soldier", {{0, 1, no_id}, {2, 1, no_id}});
  give(trial, "obstacle", {{0, 0, 1}, {1, 0, 1}, {2, 0, 1}, {0, 2, 1}, {1, 2, 1}, {2, 2, 1}});
  SUBCASE("a mine") {
    give(trial, "mine", {{1, 1, 50, 0}});
    const History game = run_every_way(trial);
    CHECK(game.column("mine", "x") == Numbers{0});
    CHECK(game.stats.refused == 1);
  }
  SUBCASE("a cell") {
    give(trial, "mine", {{1, 1, 50, 1}});  // marked as carried, so that they pass it by
    const History game = run_every_way(trial);
    CHECK(game.column("soldier", "x") == Numbers{1, 2});
    CHECK(game.stats.refused == 1);
  }
}

TEST_CASE("a soldier with full hands passes the word, and its comrade follows the lead") {
  Trial trial = bundled("minesweeper", 2, {{"size", 20}});
  give(trial, "soldier", {{10, 10, 2}, {4, 10, no_id}});
  give(trial, "mine", {{10, 10, 50, 1}, {11, 10, 50, 0}});
  give(trial, "obstacle", {});
  trial.traced = true;
  const auto leads_followed = [&] {
    const Lines trace = played(trial).trace;
    return std::count_if(trace.begin(), trace.end(),
                         [](auto& line) { return line.find("follow a lead") != line.npos; });
  };
  CHECK(leads_followed() == 1);
  trial.params["earshot"] = 5;
  CHECK(leads_followed() == 0);
}

TEST_CASE("the minesweeper has one history under each interest, in which no cell holds two") {
  for (const std::string interest : interests) {
    CAPTURE(interest);
    Trial trial = small_game(interest, 2000);
    trial.until = 20;
    const History game = played_every_way(trial);
    auto cells = places(game, "soldier");
    cells.merge(places(game, "obstacle"));
    CHECK(std::adjacent_find(cells.begin(), cells.end()) == cells.end());
    CHECK(game.metric("mines_cleared") + static_cast<double>(places(game, "mine").size()) == 20);
  }
}

TEST_SUITE_BEGIN("planners");

/// One agent, two holes and their tiles in the top row, and nothing that the environment would add.
Trial errand(double fuel, const Params& params) {
  Trial trial = bundled("planners", 49, params);
  trial.params.insert({{"tiles", 0}, {"holes", 0}, {"obstacles", 0}});
  give(trial, "agent", {{0, 0, fuel, 0}});
  give(trial, "tile", {{1, 0, 2}, {2, 0, 1}});
  give(trial, "hole", {{3, 0, 1, 1}, {4, 0, 2, 1}});
  give(trial, "station", {{0, 1}});
  return trial;
}

TEST_CASE("one plan fills two holes with the right tiles, and ends at a gas station") {
  for (const double fuel : {30, 1}) {
    const History history = played(errand(fuel, {}));
    CHECK(history.metric("plans") == 1);
    CHECK(history.metric("score") == 2 * (3 + 5));
    CHECK(history.column("agent", "fuel") == Numbers{30});
  }
}

TEST_CASE("the knob turns the cost of planning into time") {
  const double cost = played(errand(30, {{"knob", 0}})).metric("planning_cost");
  CHECK(played(errand(30, {{"knob", 40 / cost}})).metric("planning_cost") == Approx(cost));
  CHECK(played(errand(30, {{"knob", 40 / cost}})).metric("score") == 16);
  CHECK(played(errand(30, {{"knob", 49.5 / cost}})).metric("score") == 0);
  CHECK(played(errand(30, {{"cost", "sliced"}})).metric("planning_cost") == std::ceil(cost / 1000));
}

TEST_CASE("planners have one history with counted and with sliced cost, and give up plans whose goals vanish") {
  for (const std::string cost : {"counted", "sliced"}) {
    CAPTURE(cost);
    const double knob = cost == "counted" ? 0.005 : 5;
    const Params params{{"cost", cost}, {"knob", knob}, {"agents", 3}, {"depth", 1}, {"tiles", 5}, {"holes", 3}};
    const History history = played_every_way(bundled("planners", 60, params));
    CHECK(history.metric("score") > 0);
    CHECK(history.metric("plans_cancelled") > 0);
  }
}

TEST_CASE("a run of planners with measured cost replays from its record") {
  Trial trial = bundled("planners", 60, {{"cost", "measured"}, {"knob", 2000}, {"depth", 1}});
  const History first = run(trial, on_threads(2));
  REQUIRE(first.error == "");
  CHECK(first.metric("planning_cost") > 0);
  trial.replay = first.measured_costs;
  CHECK(run_every_way(trial, {on_threads(1), on_threads(3), under_adversary(1)}).digest == first.digest);
}

TEST_SUITE_END();

}  // namespace
}  // namespace mw::test
