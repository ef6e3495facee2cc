#include <algorithm>
#include <cmath>
#include <maswarp/grid_map.hpp>
#include <sstream>

#include "models/bundled_trial.hpp"
#include "support/checks.hpp"
#include "support/program.hpp"

// The two models that run on Moving AI maps.

namespace mw::test {
namespace {

constexpr double long_life = 1000;

TEST_SUITE_BEGIN("tileworld");

/// A world in which nothing appears by itself.
Trial still_world(Time until, const std::vector<std::string>& rows) {
  Trial trial = bundled("tileworld", until, {{"creation", 0}});
  trial.files["map"] = map_of(rows);
  return trial;
}

void check_tiles_are_conserved(const Metrics& row) {
  CHECK(row.at("tiles_created") ==
        row.at("tiles_on_ground") + row.at("tiles_carried") + row.at("tiles_used") + row.at("tiles_expired"));
}

void check_nothing_is_in_a_wall(const History& history, const GridMap& map) {
  for (const char* type : {"agent", "tile", "hole", "obstacle"}) {
    const auto cells = places(history, type);
    CHECK(std::all_of(cells.begin(), cells.end(), [&](Cell cell) { return map.is_open(cell); }));
  }
  const auto agents = places(history, "agent");
  const auto obstacles = places(history, "obstacle");
  CHECK(std::none_of(agents.begin(), agents.end(), [&](Cell cell) { return obstacles.contains(cell); }));
}

TEST_CASE("an agent takes the shortest way round walls and obstacles") {
  Trial trial = still_world(6, {".@.", "...", "..."});
  give(trial, "agent", {{0, 0, 0}});
  give(trial, "obstacle", {{1, 1, long_life}});
  give(trial, "tile", {{2, 0, long_life, 2}});
  CHECK(places(played(trial), "agent") == std::multiset<Cell>{{2, 0}});
  trial.until = 7;
  CHECK(played(trial).column("agent", "carried") == Numbers{2});
}

TEST_CASE("of two agents that grab one tile, one gets it") {
  Trial trial = still_world(2, {"..."});
  give(trial, "agent", {{0, 0, 0}, {2, 0, 0}});
  give(trial, "tile", {{1, 0, long_life, 1}});
  const History history = run_every_way(trial);
  CHECK(history.metric("tiles_carried") == 1);
  CHECK(history.stats.refused == 1);
}

TEST_CASE("three tiles dropped at once in a hole of depth 2 fill it once, and one is kept") {
  for (const auto& [type, score] : {std::pair{1.0, 3 + 3 + 5}, {2.0, 1 + 1 + 5}}) {
    Trial trial = still_world(1, {"."});
    give(trial, "agent", std::vector<Numbers>(3, {0, 0, 1}));
    give(trial, "hole", {{0, 0, long_life, type, 2}});
    const History history = run_every_way(trial);
    CHECK(history.metric("holes_filled") == 1);
    CHECK(history.metric("tiles_carried") == 1);
    CHECK(history.metric("score") == score);
    check_tiles_are_conserved(history.metrics);
  }
}

TEST_CASE("each district creates by itself, and things expire in the step that is their life") {
  const History crowded = played(bundled("tileworld", 10, {{"width", 45}, {"agents", 0}, {"creation", 1}}));
  for (const char* type : {"tile", "hole", "obstacle"}) CHECK(places(crowded, type).size() == 3 * 10);

  Trial trial = still_world(3, {"..."});
  give(trial, "agent", {});
  give(trial, "tile", {{0, 0, 3, 1}, {1, 0, 4, 1}});
  CHECK(played(trial).column("tile", "life") == Numbers{4});
}

TEST_CASE("input that breaks Tileworld's rules is refused") {
  Trial walled_in = still_world(1, {".@"});
  give(walled_in, "agent", {{1, 0, 0}});
  check_refused(walled_in, "agent 0 lies in a wall");
  Trial shallow = still_world(1, {".@"});
  give(shallow, "hole", {{0, 0, long_life, 1, -1}});
  check_refused(shallow, "hole 0 needs a depth of 1 or more");
  check_refused(still_world(1, {"@@"}), "no open cell");
}

TEST_CASE("agents cope with no sensor range and with one larger than the world") {
  for (const int range : {0, 2'000'000'000}) {
    const Params params{{"sensor_range", range}, {"creation", 1}, {"width", 10}, {"height", 10}};
    CHECK(played(bundled("tileworld", 100, params)).metric("tiles_used") > 0);
  }
}

TEST_CASE("Tileworld has one history, light or heavy, and conserves tiles at every step") {
  for (const int foresight : {0, 3}) {
    Trial trial = bundled("tileworld", 30, {{"agents", 30}, {"creation", 0.8}, {"foresight", foresight}});
    trial.files["map"] = {"cloister.map", contents(source_path("scenarios/maps/cloister.map"))};
    trial.every = foresight == 0 ? 1 : 10;
    const History history = played_every_way(trial);
    CHECK(history.metric("holes_filled") > 0);
    for (const Metrics& row : history.series) check_tiles_are_conserved(row);
    for (const double depth : history.column("hole", "depth")) CHECK(depth > 0);
    check_nothing_is_in_a_wall(history, GridMap(trial.files["map"]));
  }
}

TEST_CASE("`maswarp models tileworld` prints the paper's Table 1") {
  const std::string table = R"(
  type      attribute  environment  agent
  agent     x/y        subscribes   publishes
            carried    subscribes   publishes
            (removal)  publishes    publishes
  tile      x/y        publishes    publishes
            life       publishes    subscribes
            type       publishes    subscribes
            (removal)  publishes    publishes
  hole      x/y        publishes    subscribes
            life       publishes    subscribes
            type       publishes    subscribes
            depth      publishes    publishes
            (removal)  publishes    publishes
  obstacle  x/y        publishes    subscribes
            life       publishes    subscribes
            (removal)  publishes    publishes
)";
  check_holds(maswarp({"models", "tileworld"}).out, table);
}

TEST_CASE("3,000 agents on den520d fill holes and conserve tiles") {
  const auto path = shared_file("maps/den520d.map");
  if (!path) return;
  Trial trial = bundled("tileworld", 40, {{"agents", 3000}});
  trial.files["map"] = {"den520d.map", contents(*path)};
  const History history = run_every_way(trial, {on_threads(2), on_threads(2, Sync::optimistic, Partition::fixed)});
  CHECK(history.metric("holes_filled") > 0);
  check_tiles_are_conserved(history.metrics);
  check_nothing_is_in_a_wall(history, GridMap(trial.files["map"]));
}

TEST_SUITE_BEGIN("pathfinders");

Trial routing(const std::filesystem::path& map) {
  Trial trial = bundled("pathfinders", 10000);
  trial.files = {{"map", {map, contents(map)}}, {"tasks", {"tasks", contents(map.string() + ".scen")}}};
  return trial;
}

void check_published_lengths(const Trial& trial, const History& history) {
  Numbers published;
  std::istringstream lines(trial.files.at("tasks").text);
  for (std::string line; std::getline(lines, line);) {
    if (const auto tab = line.rfind('\t'); tab != std::string::npos) published.push_back(std::stod(line.substr(tab)));
  }
  const Numbers walked = history.column("walker", "walked");
  REQUIRE(walked.size() == published.size());
  CHECK(history.metric("arrived") == published.size());
  for (std::size_t i = 0; i < walked.size(); ++i) CHECK(std::abs(walked[i] - published[i]) <= 1e-5 * published[i]);
}

TEST_CASE("walkers have one history, and walk the lengths in the bundled tasks") {
  const Trial trial = routing(source_path("scenarios/maps/cloister.map"));
  check_published_lengths(trial, run_every_way(trial));
}

TEST_CASE("walkers walk every published length") {
  for (const std::string name : {"arena", "den312d", "den520d"}) {
    CAPTURE(name);
    const auto path = shared_file("maps/" + name + ".map");
    if (!path) return;
    const Trial trial = routing(*path);
    check_published_lengths(trial, run(trial, on_threads(2)));
  }
}

TEST_CASE("a goal that is walled off, even if only by corners, is reported") {
  Trial trial = bundled("pathfinders", 100, {{"knob", 1}});
  trial.files["map"] = map_of({"..@", "..@", "@@."});
  trial.files["tasks"] = {"t.scen",
                          "version 1\n0 m 3 3 0 0 2 2 0\n0 m 3 3 0 0 2 0 0\n0 m 3 3 0 0 1 1 0\n0 m 3 3 1 0 1 0 0\n"};
  const History history = run_every_way(trial);
  CHECK(history.metric("unreachable") == 2);
  CHECK(history.metric("arrived") == 2);
  CHECK(history.column("walker", "walked") == Numbers{0, 0, std::sqrt(2), 0});
  CHECK(history.end_time == 4);  // the time to expand the four cells that can be reached
}

TEST_CASE("a walker that starts in water swims, and one on land goes round") {
  Trial trial = bundled("pathfinders", 100);
  trial.files["map"] = {"m.map", "type octile\nheight 2\nwidth 5\nmap\n.WWW.\n.....\n"};
  trial.files["tasks"] = {"t.scen", "version 1\n0 m 5 2 1 0 3 0 2\n0 m 5 2 0 0 4 0 6\n0 m 5 2 0 0 1 0 0\n"};
  const History history = run_every_way(trial);
  CHECK(history.column("walker", "walked") == Numbers{2, 6, 0});
  CHECK(history.metric("unreachable") == 1);
}

TEST_CASE("pathfinders without its files, or with a walker that has no task, is refused") {
  check_refused(bundled("pathfinders", 1), R"(needs the parameters "map" and "tasks")");
  Trial trial = routing(source_path("scenarios/maps/cloister.map"));
  give(trial, "walker", {{24, 1, 1, 0}});
  check_refused(trial, "has the task 24");
}

TEST_SUITE_END();

}  // namespace
}  // namespace mw::test
