#include <doctest/doctest.h>
#include <unistd.h>

#include <maswarp/maswarp.hpp>
#include <maswarp/run.hpp>
#include <nlohmann/json.hpp>

#include "support/csv_rows.hpp"
#include "support/program.hpp"
#include "support/skip.hpp"

namespace mw::test {
namespace {

using Words = std::vector<std::string>;
using Json = nlohmann::json;

const std::string markup = "</script><!--<script><img src=x onerror=fail()>&amp;";

/// What probe.js sees in the folder's report, or nothing if there is no browser to see it with.
std::optional<Json> browse(const Scratch& out) {
  if (execute({"sh", "-c", "command -v chromium"}).status != 0) {
    skip("chromium is not on PATH");
    return std::nullopt;
  }
  std::string page = contents(out / "report.html");
  page.insert(page.find("</head>"), "<script>" + contents(source_path("tests/report/probe.js")) + "</script>");
  const Scratch scratch;
  Words command{"chromium",
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--no-proxy-server",
                "--host-resolver-rules=MAP * ~NOTFOUND",
                "--user-data-dir=" + scratch / "profile",
                "--virtual-time-budget=5000",
                "--dump-dom",
                "file://" + scratch.write("page.html", page)};
  if (::geteuid() == 0) command.emplace_back("--no-sandbox");  // it does not start as root otherwise
  const Outcome outcome = execute(command);
  const std::size_t first = outcome.out.find("SEEN{");
  REQUIRE_MESSAGE(first != std::string::npos, outcome.err);
  const Json seen = Json::parse(outcome.out.substr(first + 4, outcome.out.rfind('}') - first - 3));
  CHECK(seen["errors"].dump() == "[]");
  CHECK(seen["drawn"] == true);
  CHECK(seen["injected"] == 0);
  return seen;
}

int run_bundled(const std::string& model, const Scratch& out, Words arguments) {
  arguments.insert(arguments.begin(), {"run", source_path("scenarios/" + model + ".toml"), "--out", out.path()});
  return maswarp(arguments).status;
}

bool has(const Json& texts, const std::string& part) {
  return std::any_of(texts.begin(), texts.end(), [&](const std::string& text) { return text.find(part) != text.npos; });
}

TEST_CASE("the report of a resumed run plots the whole series and replays the whole run") {
  const Scratch out;
  REQUIRE(run_bundled("wolfsheep", out, {"--until", "0", "--set", "width=400", "--set", "height=30"}) == 0);
  const CsvRows first_wolves(out / "final/wolf.csv");
  REQUIRE(maswarp({"resume", out.path(), "--until", "2"}).status == 0);
  REQUIRE(maswarp({"resume", out.path(), "--until", "4"}).status == 0);
  const auto seen = browse(out);
  if (!seen) return;

  CHECK(seen->at("times") == Words{"time 0", "time 1", "time 2", "time 3", "time 4"});
  CHECK(seen->at("world_moves") == true);
  CHECK(seen->at("played_to") == 2);
  CHECK(seen->at("paused_at") == 2);
  const Words sheep = CsvRows(out / "series.csv").column("sheep");
  const Json& plotted = seen->at("plots")[0][0];
  REQUIRE(plotted.size() == 5);
  for (int time = 0; time < 5; ++time) CHECK(plotted[time] == Json{{"x", time}, {"y", std::stoi(sheep[time])}});
  const Words columns{"x", "y", "energy"};
  for (std::size_t column = 0; column < columns.size(); ++column) {
    Words drawn;
    for (const Json& value : seen->at("first_objects")[1][column]) drawn.push_back(value.dump());
    CHECK(drawn == first_wolves.column(columns[column]));
  }
}

TEST_CASE("the report of a model without a space shows its objects, and the engine's side") {
  const Scratch out;
  const Words engine{"--until", "5", "--threads", "2", "--set", "engine.partition=static", "--set", "engine.clps=4"};
  REQUIRE(run_bundled("market", out, engine) == 0);
  const auto seen = browse(out);
  if (!seen) return;
  CHECK(seen->at("world_moves") == true);
  CHECK(seen->at("clps") == 7);
  for (const char* title : {"GVT", "Rollbacks", "Who caused them"}) CHECK(has(seen->at("titles"), title));
}

TEST_CASE("a model that keeps everything in a field of marks gets a colour for each mark") {
  const Scratch out;
  REQUIRE(run_bundled("predator_prey", out, {"--until", "3"}) == 0);
  const auto seen = browse(out);
  if (!seen) return;
  CHECK(seen->at("world_moves") == true);
  CHECK(seen->at("legend") == Words{"land 0", "land 1", "land 2", "land 3", "land 4"});
}

struct Odd {
  double extreme;
  Id link;
};

void odd_model(Model& model) {
  model.type<Odd>("odd").attribute("extreme", &Odd::extreme).attribute("link", &Odd::link);
  model.metric("endless", markup + "\xff", [](const World&) { return never; });
  const auto failing = model.process("failing", [](Process<>&) { throw std::runtime_error(markup); });
  model.setup([=](Setup& world) {
    for (const double value : {-1.7e308, 1.7e308, never, never - never}) world.create(Odd{value, {}});
    world.spawn(failing, {}, {}, {.delay = 2.5});
  });
}

TEST_CASE("a failed run has a report, in which text stays text and no number breaks the page") {
  const Scratch out;
  CHECK_THROWS_AS(run({"odd", "", odd_model}, {.until = 5, .out = out.path()}), ModelError);
  const auto seen = browse(out);
  if (!seen) return;
  CHECK(has(seen->at("alerts"), markup));
  CHECK(has(seen->at("notes"), markup));
  CHECK(seen->at("times") == Words{"time 0", "time 1", "time 2"});
}

TEST_CASE("a study's report plots means with their intervals") {
  const Scratch out;
  REQUIRE(maswarp({"sweep", source_path("scenarios/flocking.toml"), "--until", "2", "--vary", "birds=60,30", "--vary",
                   "order=random,simultaneous", "--seeds", "2", "--out", out.path()})
              .status == 0);
  const auto seen = browse(out);
  if (!seen) return;
  const Words values = CsvRows(out / "results.csv").column("mean_neighbours");
  const Json& lines = seen->at("plots")[0];
  REQUIRE(lines.size() == 2);
  const Json& point = lines[0][1];
  CHECK(point["x"] == 60);
  CHECK(point["y"].get<double>() == doctest::Approx((std::stod(values[0]) + std::stod(values[1])) / 2));
  const double half_gap = std::abs(std::stod(values[0]) - std::stod(values[1])) / 2;
  CHECK(point["margin"].get<double>() == doctest::Approx(12.706205 * half_gap));
  CHECK(seen->at("cells").size() == 4 * 5);
}

TEST_CASE("a report stays under 10 MB, however much changes") {
  const auto noise = [](Model& model) {
    model.space(Space::grid(400, 400));
    const auto field = model.field<int>("noise");
    const auto changer =
        model.process("changer", [=](Process<>& self) { self.act().set(field, {}, -static_cast<int>(self.step())); })
            .schedule(simultaneous());
    model.setup([=](Setup& world) {
      world.fill(field, [&](Cell) { return world.random().below(100); });
      world.spawn(changer);
    });
  };
  const Scratch out;
  run({"noise", "", noise}, {.until = 60, .out = out.path()});
  const auto size = std::filesystem::file_size(out / "report.html");
  CHECK(size > 3'000'000);
  CHECK(size < 10'000'000);
}

}  // namespace
}  // namespace mw::test
