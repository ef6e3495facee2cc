#include <doctest/doctest.h>

#include <filesystem>
#include <map>
#include <sstream>
#include <string>
#include <vector>

#include "support/program.hpp"

namespace mw::test {
namespace {

/// Its history depends on measured CPU time.
constexpr std::string_view unrepeatable = "planners-measured";

// A change to a line of digests.txt is a change to published results. Make it only on purpose.
TEST_CASE("each bundled scenario has its pinned digest") {
  std::map<std::string, std::string> pinned;
  std::istringstream lines(contents(source_path("tests/models/digests.txt")));
  for (std::string name, digest; lines >> name >> digest;) pinned[name] = digest;

  for (const auto& file : std::filesystem::directory_iterator(source_path("scenarios"))) {
    const std::string name = file.path().stem();
    if (file.path().extension() != ".toml" || name == unrepeatable) continue;
    CAPTURE(name);
    const Outcome outcome = maswarp({"run", file.path(), "--json", "--threads", "1"});
    REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
    REQUIRE_MESSAGE(pinned.contains(name), outcome.out);
    CHECK_MESSAGE(outcome.out.find('"' + pinned[name] + '"') != std::string::npos, outcome.out);
    pinned.erase(name);
  }
  CHECK(pinned.empty());
}

TEST_CASE("each model with a population starts from what a run of it left") {
  for (const std::string name : {"flocking", "market", "minesweeper", "pathfinders", "planners", "schelling",
                                 "tileworld", "wealth", "wolfsheep"}) {
    CAPTURE(name);
    const Scratch out;
    const std::string scenario = source_path("scenarios/" + name + ".toml");
    REQUIRE(maswarp({"run", scenario, "--until", "3", "--out", out / "first"}).status == 0);
    std::vector<std::string> again{"run", scenario, "--until", "0", "--out", out / "second"};
    const std::vector<std::filesystem::path> tables{std::filesystem::directory_iterator(out / "first/final"), {}};
    REQUIRE(!tables.empty());
    for (const auto& table : tables) again.push_back("--set=input." + table.stem().string() + "=" + table.string());
    const Outcome outcome = maswarp(again);
    REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
    for (const auto& table : tables) {
      CHECK_MESSAGE((contents(out.path() / "second/final" / table.filename()) == contents(table)),
                    table.filename().string());
    }
  }
}

TEST_CASE("the scenario with measured cost plans") {
  const Outcome outcome = maswarp({"run", source_path("scenarios/planners-measured.toml"), "--until", "5", "--json"});
  CHECK_MESSAGE(outcome.status == 0, outcome.err);
  CHECK(outcome.out.find("planning_cost") != std::string::npos);
}

}  // namespace
}  // namespace mw::test
