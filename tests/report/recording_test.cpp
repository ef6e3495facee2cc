#include <doctest/doctest.h>

#include <nlohmann/json.hpp>
#include <set>

#include "report/replay.hpp"
#include "runner/runner.hpp"
#include "scenarios/bundled.hpp"
#include "support/csv_rows.hpp"
#include "support/drivers.hpp"
#include "support/program.hpp"

namespace mw::test {
namespace {

using Words = std::vector<std::string>;
using Json = nlohmann::json;

const char* const pasture = R"(
model = "wolfsheep"
until = 10
[params]
width = 12
height = 8
sheep = 40
wolves = 10
[output]
snapshots = ["sheep", "grass_grown_at"]
snapshot_every = 1.5
trace = [3, "wolf"]
)";
const Words recordings{"trace.csv", "snapshots/sheep.csv", "snapshots/grass_grown_at.csv"};

struct Pasture {
  /// Returns the summary.
  Json run(const std::string& out, Words arguments = {}) const {  // NOLINT(modernize-use-nodiscard)
    arguments.insert(arguments.begin(), {"run", scenario, "--json", "--out", scratch / out});
    const Outcome outcome = maswarp(arguments);
    REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
    return Json::parse(outcome.out);
  }

  void check_same_recordings(const std::string& a, const std::string& b) const {
    for (const std::string& file : recordings) {
      CHECK_MESSAGE(contents(scratch.path() / a / file) == contents(scratch.path() / b / file), file);
    }
  }

  Scratch scratch;
  std::string scenario = scratch.write("pasture.toml", pasture);
};

Words distinct(Words cells) {
  cells.erase(std::unique(cells.begin(), cells.end()), cells.end());
  return cells;
}

TEST_CASE_FIXTURE(Pasture, "a snapshot holds what a run that ended at its time leaves") {
  run("long");
  run("short", {"--until", "4.5"});
  const CsvRows sheep(scratch / "long/snapshots/sheep.csv");
  const Words times = sheep.column("time");
  CHECK(distinct(times) == Words{"0", "1.5", "3", "4.5", "6", "7.5", "9", "10"});
  for (const char* name : {"id", "x", "y", "energy"}) {
    const Words all = sheep.column(name);
    Words then;
    for (std::size_t row = 0; row < times.size(); ++row) {
      if (times[row] == "4.5") then.push_back(all[row]);
    }
    CHECK(then == CsvRows(scratch / "short/final/sheep.csv").column(name));
  }

  const CsvRows grass(scratch / "long/snapshots/grass_grown_at.csv");
  REQUIRE(grass.column("grass_grown_at").size() == 8 * 12 * 8);
  CHECK(grass.column("x")[14] == "2");
  CHECK(grass.column("y")[14] == "1");
  const Words grown_at = grass.column("grass_grown_at");
  const auto grown = std::count(grown_at.begin(), grown_at.begin() + 12L * 8, "0");
  CHECK(std::to_string(grown) == CsvRows(scratch / "long/series.csv").column("grass")[0]);
}

TEST_CASE_FIXTURE(Pasture, "the trace has the chosen LPs' events and no others, in order") {
  run("out");
  const CsvRows trace(scratch / "out/trace.csv");
  const Words lps = trace.column("lp");
  const Words kinds = trace.column("kind");
  std::set<std::string> sheep;
  for (std::size_t row = 0; row < lps.size(); ++row) {
    if (kinds[row] != "wolf") sheep.insert(lps[row]);
  }
  CHECK(sheep == std::set<std::string>{"3"});
  CHECK(std::ranges::count(kinds, "wolf") >= 20);
  CHECK(std::ranges::is_sorted(trace.column("time"), {}, [](const std::string& time) { return std::stod(time); }));
  CHECK(trace.column("phase").at(0) == "activation");
  CHECK(trace.column("phase").at(1) == "action");
  CHECK(trace.column("microstep").at(1) == "1");
}

TEST_CASE_FIXTURE(Pasture, "recording changes no history, and rollbacks change no recording") {
  const Json recorded = run("sequential", {"--sync", "sequential"});
  CHECK(Json::parse(maswarp({"run", scenario, "--json"}).out)["digest"] == recorded["digest"]);

  detail::Scenario settings = detail::read_scenario(scenario);
  settings.engine = {.partition = Partition::fixed, .threads = 2, .clps = 4};
  const auto adversary = [](detail::RunOptions& options) { detail::use_adversary(options, 0); };
  const detail::RunResult result = detail::run_experiment(detail::prepare(settings, bundled_models()),
                                                          {.out = scratch / "adversary", .adjust = adversary});
  CHECK(result.stats.rolled_back > 0);
  check_same_recordings("sequential", "adversary");
}

TEST_CASE_FIXTURE(Pasture, "a resumed run has the recordings of an unbroken one") {
  run("unbroken");
  run("resumed", {"--until", "4.25"});
  REQUIRE(maswarp({"resume", scratch / "resumed", "--until", "10"}).status == 0);
  check_same_recordings("unbroken", "resumed");
}

TEST_CASE_FIXTURE(Pasture, "the report can be turned off") {
  run("out", {"--set", "output.report=false"});
  CHECK(!std::filesystem::exists(scratch / "out/report.html"));
}

Json replay_of(std::int64_t rows, std::size_t bytes, bool changing) {
  detail::Replay replay;
  const auto frame = [&](std::int64_t row) {
    return detail::Frame{static_cast<Time>(row), {std::string(bytes, ' ') + std::to_string(changing ? row : 0)}};
  };
  for (std::int64_t row = 0; row < rows; ++row) {
    if (replay.wants(row)) replay.add(row, frame(row));
  }
  replay.end_with(frame(rows - 1));
  CHECK(replay.json().size() < detail::Replay::most_bytes + 2 * bytes);
  return Json::parse(replay.json());
}

TEST_CASE("a long replay keeps evenly spaced frames, and the last") {
  const Json frames = replay_of(1000, 1, true);
  REQUIRE(frames.size() == 126);
  for (int i = 0; i < 125; ++i) CHECK(frames[i]["time"] == 8 * i);
  CHECK(frames.back()["time"] == 999);
}

TEST_CASE("large frames are thinned more, and a part that does not change is stored once") {
  CHECK(replay_of(101, 200'000, true).size() == 26);
  const Json still = replay_of(101, 200'000, false);
  CHECK(still.size() == 101);
  CHECK(still[100]["parts"][0].is_null());
}

}  // namespace
}  // namespace mw::test
