#include <doctest/doctest.h>

#include <csignal>
#include <list>
#include <nlohmann/json.hpp>
#include <thread>

#include "io/study/study_table.hpp"
#include "study/study_program.hpp"
#include "support/csv_rows.hpp"
#include "support/skip.hpp"

namespace mw::test {
namespace {

namespace fs = std::filesystem;
using Words = std::vector<std::string>;

/// A scenario of the counter, and a folder for a study of it.
class Counter {
 public:
  [[nodiscard]] Words command(Words arguments) const {
    arguments.insert(arguments.begin(), {"sweep", scenario, "--out", out});
    return study_models(arguments);
  }
  [[nodiscard]] Outcome sweep(const Words& arguments) const { return execute(command(arguments)); }
  [[nodiscard]] std::string table() const { return contents(out / "results.csv"); }
  [[nodiscard]] Words column(const std::string& name) const { return CsvRows(out / "results.csv").column(name); }

  [[nodiscard]] std::vector<fs::path> run_files() const {
    std::vector<fs::path> files;
    std::error_code absent;
    for (const auto& entry : fs::directory_iterator(out / "runs", absent)) {
      if (entry.path().extension() == ".json") files.push_back(entry);
    }
    return files;
  }

  Scratch scratch;
  std::string scenario = scratch.write("counter.toml", "model = 'counter'\nuntil = 3\n");
  fs::path out = scratch / "study";
};

const Words grid{"--vary", "gain=1,-2.5", "--vary", "steps=7,8", "--seeds", "2"};

Words with(Words words, const Words& more) {
  words.insert(words.end(), more.begin(), more.end());
  return words;
}

std::string table_of_one_sweep() {
  const Counter counter;
  REQUIRE(counter.sweep(with(grid, {"--threads", "1"})).status == 0);
  return counter.table();
}

bool says(const Outcome& outcome, const std::string& words) { return outcome.err.find(words) != std::string::npos; }

TEST_CASE_FIXTURE(Counter, "a sweep runs every combination and seed to its last step, in a fixed order") {
  const Outcome outcome = sweep(with(grid, {"--threads", "3"}));
  REQUIRE(outcome.status == 0);
  CHECK(outcome.out.starts_with("counter: 8 of 8 runs done\n"));
  CHECK(table().starts_with("gain,params.steps,seed,digest,count,steps,luck,nothing,error\n"));
  CHECK(column("gain") == Words{"1", "1", "1", "1", "-2.5", "-2.5", "-2.5", "-2.5"});
  CHECK(column("params.steps") == Words{"7", "7", "8", "8", "7", "7", "8", "8"});
  CHECK(column("seed") == Words{"1", "2", "1", "2", "1", "2", "1", "2"});
  CHECK(column("count") == Words{"3", "3", "3", "3", "-7.5", "-7.5", "-7.5", "-7.5"});
  CHECK(column("steps") == Words(8, "3"));
  CHECK(column("nothing") == Words(8, "NaN"));
  CHECK(table() == table_of_one_sweep());
}

TEST_CASE("any row can be repeated alone from its seed") {
  const Scratch out;
  const Words common{source_path("scenarios/flocking.toml"), "--until", "5", "--set", "birds=50"};
  const Words study{"--vary", "order=random,simultaneous", "--seed", "7", "--seeds", "2", "--out", out.path()};
  REQUIRE(maswarp(with(with({"sweep"}, common), study)).status == 0);
  const CsvRows rows(out / "results.csv");
  REQUIRE(rows.column("seed") == Words{"7", "8", "7", "8"});
  for (std::size_t row = 0; row < 4; ++row) {
    const Words alone{"--set", "order=" + rows.column("order")[row], "--seed", rows.column("seed")[row], "--json"};
    const auto summary = nlohmann::json::parse(maswarp(with(with({"run"}, common), alone)).out);
    CHECK(summary["digest"] == rows.column("digest")[row]);
    CHECK(summary["metrics"]["polarisation"] == std::stod(rows.column("polarisation")[row]));
  }
}

TEST_CASE_FIXTURE(Counter, "a run that throws, dies or exits is recorded and the rest go on") {
  for (int attempt = 0; attempt < 2; ++attempt) {
    const Outcome outcome = sweep({"--vary", "fate=throws,dies,exits,lives"});
    CHECK(outcome.status == 1);
    CHECK(says(outcome, "--set fate=dies --seed 1: "));
    CHECK(says(outcome, "3 runs failed"));
    CHECK(column("count") == Words{"", "", "", "3"});
    const Words errors = column("error");
    CHECK(errors.at(0).find("=oh, \"no\"") != std::string::npos);
    CHECK(errors.at(1).find("signal 9") != std::string::npos);
    CHECK(errors.at(2).find("exited early") != std::string::npos);
    CHECK(errors.at(3).empty());
  }
}

TEST_CASE_FIXTURE(Counter, "values that fail only together fail only their own runs") {
  CHECK(sweep({"--vary", "gain=13,1", "--vary", "steps=13,1"}).status == 1);
  CHECK(column("count") == Words{"", "39", "3", "3"});
}

TEST_CASE_FIXTURE(Counter, "a bad study is refused before anything is written") {
  const std::vector<std::pair<Words, std::string>> cases{
      {{"--vary", "gian=1,2"}, "did you mean \"gain\""},
      {{"--vary", "steps=1,2,0"}, "--vary steps=0"},
      {{"--vary", "gain=1,much"}, "--vary gain=much"},
      {{"--vary", "gain"}, "give a key and its values"},
      {{"--vary", "gain=1,,2"}, "empty"},
      {{"--vary", "gain=1, 1"}, "twice"},
      {{"--vary", "gain=1", "--vary", "params.gain=2"}, "varied twice"},
      {{"--vary", "seed=1,2"}, "--seeds"},
      {{"--vary", "gain=1,2", "--seeds", "9000000"}, "at most"},
      {{"--seeds", "0"}, "--seeds"},
      {{"--set", "steps=0"}, "steps"},
      {{"--shard", "0/2"}, "K from 1 to N"},
      {{"--shard", "3/2"}, "K from 1 to N"},
      {{"--shard", "1"}, "K from 1 to N"},
      {{"--shard", "1/2", "--force"}, "other shards"},
  };
  for (const auto& bad : cases) {
    const Outcome outcome = sweep(bad.first);
    CHECK_MESSAGE(outcome.status == 2, bad.second);
    CHECK_MESSAGE(says(outcome, bad.second), outcome.err);
    CHECK(!fs::exists(out));
  }
}

TEST_CASE_FIXTURE(Counter, "the same study again runs only what is missing or damaged") {
  REQUIRE(sweep({"--vary", "gain=1,-2.5", "--vary", "steps=8"}).status == 0);
  const std::vector<fs::path> files = run_files();
  REQUIRE(files.size() == 2);
  const auto long_ago = fs::last_write_time(files[0]) - std::chrono::hours(1);
  fs::last_write_time(files[0], long_ago);
  fs::resize_file(files[1], 20);

  REQUIRE(sweep(with(grid, {"--sync", "sequential"})).status == 0);
  CHECK((fs::last_write_time(files[0]) == long_ago));
  CHECK(table() == table_of_one_sweep());
}

TEST_CASE_FIXTURE(Counter, "another study's folder is refused, and nothing in it is lost") {
  const Words study = with(grid, {"--set", "note=" + scratch.write("note.txt", "one")});
  REQUIRE(sweep(study).status == 0);
  const std::string before = table();
  CHECK(says(sweep(with(study, {"--until", "4"})), "its scenario differs"));
  CHECK(says(sweep(with(study, {"--vary", "fate=lives"})), "it varies other keys"));
  scratch.write("note.txt", "two");
  const Outcome changed = sweep(study);
  CHECK(changed.status == 2);
  CHECK(says(changed, "note.txt has changed"));
  CHECK(table() == before);

  REQUIRE(sweep(with(study, {"--until", "4", "--force"})).status == 0);
  CHECK(column("steps") == Words(8, "4"));
}

TEST_CASE_FIXTURE(Counter, "a folder with other files needs --force, which keeps them") {
  fs::create_directory(out);
  scratch.write("study/thesis.tex", "text");
  CHECK(sweep({}).status == 2);
  CHECK(!fs::exists(out / "runs"));
  CHECK(sweep({"--force"}).status == 0);
  CHECK(contents(out / "thesis.tex") == "text");
}

TEST_CASE_FIXTURE(Counter, "shards share a folder at the same time, and the plain command completes the table") {
  std::list<Child> shards;
  for (const char* shard : {"1/4", "2/4", "4/4"}) shards.emplace_back(command(with(grid, {"--shard", shard})));
  for (Child& shard : shards) CHECK(shard.wait().status == 0);
  CHECK(column("seed") == Words{"1", "2", "2", "1", "2", "2"});
  REQUIRE(sweep(grid).status == 0);
  CHECK(table() == table_of_one_sweep());
}

TEST_CASE_FIXTURE(Counter, "an interrupted sweep keeps the runs that ended") {
  Child child(command({"--vary", "fate=lives,endless", "--seeds", "2", "--threads", "2"}));
  for (int tries = 0; tries < 6000 && run_files().size() < 2; ++tries) {
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  child.signal(SIGTERM);
  CHECK(child.wait().status == 130);
  CHECK(column("fate") == Words{"lives", "lives"});
}

TEST_CASE_FIXTURE(Counter, "the recipe for GNU parallel gives the table of one sweep") {
  if (execute({"sh", "-c", "parallel --version"}).out.find("GNU parallel") == std::string::npos) {
    return skip("GNU parallel is not installed");
  }
  const Outcome outcome = execute(with({source_path("tools/sweep-parallel"), "3"}, command(grid)));
  REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
  CHECK(table() == table_of_one_sweep());
}

TEST_CASE("a confidence interval is Student's") {
  const detail::Estimate five = detail::estimate({1, 2, 3, 4, 5});
  CHECK(five.mean == 3);
  CHECK(five.margin == doctest::Approx(2.776445 * std::sqrt(2.5 / 5)));
  CHECK(detail::estimate({0, 2}).margin == doctest::Approx(12.706205));
  CHECK(detail::estimate({0.1, 0.1, 0.1}).margin == 0);
  CHECK(std::isnan(detail::estimate({4}).margin));
  CHECK(std::isnan(detail::estimate({}).mean));
}

}  // namespace
}  // namespace mw::test
