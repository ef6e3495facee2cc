#include <doctest/doctest.h>

#include <nlohmann/json.hpp>
#include <numeric>

#include "study/study_program.hpp"

namespace mw::test {
namespace {

using Json = nlohmann::json;

Outcome spheres_outcome(const std::string& model, std::vector<std::string> arguments) {
  const Scratch scratch;
  arguments.insert(arguments.begin(), {"spheres", scratch.write("s.toml", "until = 4\nmodel = '" + model + "'\n")});
  return execute(study_models(arguments));
}

Json spheres(const std::string& model, std::vector<std::string> arguments = {}) {
  arguments.emplace_back("--json");
  const Outcome outcome = spheres_outcome(model, arguments);
  REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
  return Json::parse(outcome.out);
}

void check_shares(const Json& found, const std::vector<double>& expected) {
  REQUIRE(found.size() == expected.size());
  for (std::size_t i = 0; i < expected.size(); ++i) CHECK(found[i].get<double>() == doctest::Approx(expected[i]));
}

TEST_CASE("the paper's three agents share v2, which comes first in the order") {
  const Json found = spheres("three_agents");
  CHECK(found["order"] == Json::parse(R"([
    {"lp_count": 2, "lps": ["1", "2"], "variable_count": 1, "variables": ["s[0].v2"]},
    {"lp_count": 1, "lps": ["1"], "variable_count": 1, "variables": ["s[0].v1"]},
    {"lp_count": 1, "lps": ["2"], "variable_count": 1, "variables": ["s[0].v3"]},
    {"lp_count": 1, "lps": ["3"], "variable_count": 2, "variables": ["s[0].v4", "s[0].v5"]}])"));
}

TEST_CASE("a variable's rank is the number of an LP's events that access it") {
  const Json found = spheres("three_agents")["spheres"];
  CHECK(found[0] == Json::parse(R"({"lp": "1", "kind": "agent", "events": 4, "variable_count": 2,
    "ranks": [{"variable": "s[0].v1", "rank": 4}, {"variable": "s[0].v2", "rank": 2}]})"));
  CHECK(found[2] == Json::parse(R"({"lp": "3", "kind": "agent", "events": 8, "variable_count": 2,
    "ranks": [{"variable": "s[0].v4", "rank": 8}, {"variable": "s[0].v5", "rank": 4}]})"));
}

TEST_CASE("an agent counts once for a variable, however many of its events in a step access it") {
  const Json found = spheres("three_agents");
  check_shares(found["accessed_by"], {0, 0.9, 0.1});
  const Json& agent = found["types"]["agent"];
  CHECK(agent["variables"].get<double>() == doctest::Approx(22.0 / 12));
  CHECK(agent["retained"].get<double>() == doctest::Approx(15.0 / 17));
  check_shares(agent["shared_with"], {18.0 / 22, 4.0 / 22});
}

TEST_CASE("windows of a field overlap as geometry says, and the environment is no agent") {
  const Json found = spheres("lookers", {"--runs", "3"});
  CHECK(found["step"] == 0.5);
  check_shares(found["accessed_by"], {160.0 / 200, 30.0 / 200, 10.0 / 200});
  REQUIRE(found["types"].size() == 1);
  const Json& looker = found["types"]["looker"];
  CHECK(looker["variables"] == 25);
  CHECK(looker["retained"].get<double>() == doctest::Approx(0.8));
  check_shares(looker["shared_with"], {0.6, 0.4});

  CHECK(found["spheres"][0]["kind"] == "surveyor");
  CHECK(found["spheres"][0]["variable_count"] == 200);
  CHECK(found["spheres"][1]["variable_count"] == 60);
  CHECK(found["order"][0]["lp_count"] == 3);
  CHECK(found["order"][0]["variable_count"] == 45);
  CHECK(found["order"][0]["variables"][0] == "ground[1,0]");
}

TEST_CASE("--step sets the interval that the figures are taken over") {
  const Json looker = spheres("lookers", {"--step", "1"})["types"]["looker"];
  CHECK(looker["variables"] == 30);
  CHECK(looker["retained"].get<double>() == doctest::Approx(4.0 / 6));
}

TEST_CASE("a variable that is removed in a step still belongs to that step") {
  const Json found = spheres("crumbs");
  check_shares(found["accessed_by"], {0, 1});
  CHECK(found["types"]["eater"]["variables"] == 2);
}

TEST_CASE("--top cuts the lists and not the counts") {
  const Json cut = spheres("lookers", {"--top", "2"});
  CHECK(cut["spheres"].size() == 2);
  CHECK(cut["lp_count"] == 3);
  CHECK(cut["order"].size() == 2);
  CHECK(cut["set_count"] == 4);
  CHECK(spheres("lookers", {"--top", "0"})["spheres"][0]["ranks"].size() == 200);
}

TEST_CASE("the table shows the same analysis") {
  const Outcome outcome = spheres_outcome("three_agents", {});
  CHECK(outcome.status == 0);
  CHECK(outcome.out.find("0.000 0.900 0.100") != std::string::npos);
  CHECK(outcome.out.find("s[0].v1:4 s[0].v2:2") != std::string::npos);
  CHECK(outcome.out.find("s[0].v4 s[0].v5\n") != std::string::npos);
}

TEST_CASE("the table adds up the shares that it has no room for") {
  const Outcome all_see_all =
      maswarp({"spheres", source_path("scenarios/flocking.toml"), "--set=birds=20", "--set=vision=200", "--until=2"});
  CHECK(all_see_all.out.find("0.000, and 1.000 for 8 to 20\n") != std::string::npos);
}

TEST_CASE("spheres refuses bad options and reports a model's error") {
  CHECK(spheres_outcome("lookers", {"--runs", "0"}).status == 2);
  CHECK(spheres_outcome("lookers", {"--step", "0"}).status == 2);
  const Outcome failed = spheres_outcome("counter", {"--set", "fate=throws", "--runs", "4"});
  CHECK(failed.status == 1);
  CHECK(failed.err.find("oh, \"no\"") != std::string::npos);
}

TEST_CASE("several runs give the mean of their seeds, on any number of threads") {
  const auto flock = [](const std::string& seed, const std::string& runs, const std::string& threads) {
    return Json::parse(maswarp({"spheres", source_path("scenarios/flocking.toml"), "--set", "birds=40", "--until", "5",
                                "--json", "--seed", seed, "--runs", runs, "--threads", threads})
                           .out);
  };
  const auto size = [](const Json& found) { return found["types"]["bird"]["variables"].get<double>(); };
  const Json both = flock("1", "2", "1");
  CHECK(both == flock("1", "2", "3"));
  CHECK(size(both) != size(flock("1", "1", "1")));
  CHECK(2 * size(both) == doctest::Approx(size(flock("1", "1", "1")) + size(flock("2", "1", "1"))));
  const auto shares = both["accessed_by"].get<std::vector<double>>();
  CHECK(std::accumulate(shares.begin(), shares.end(), 0.0) == doctest::Approx(1));
}

}  // namespace
}  // namespace mw::test
