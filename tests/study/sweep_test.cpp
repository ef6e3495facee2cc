#include <doctest/doctest.h>
#include <unistd.h>

#include <csignal>
#include <list>
#include <nlohmann/json.hpp>

#include "maswarp/maswarp.hpp"
#include "study/counter_study.hpp"
#include "study/study_check.hpp"
#include "study/study_table.hpp"
#include "support/checks.hpp"
#include "support/skip.hpp"

namespace mw::test {
namespace {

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
      {{"--vary", "gain=0.1,2,0.10"}, R"("0.1" and "0.10" are the same value)"},
      {{"--vary", "steps=1000,1e3"}, "the same value"},
      {{"--vary", "until=2,2.0"}, "the same value"},
      {{"--vary", "fate=lives,\"lives\""}, "the same value"},
      {{"--vary", "note=" + scenario + "," + scratch / "./counter.toml"}, "the same value"},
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
  CHECK(run_files().size() == 6);
  REQUIRE(sweep(grid).status == 0);
  CHECK(table() == table_of_one_sweep());
}

TEST_CASE_FIXTURE(Counter, "the table is whole once every shard has ended") {
  std::list<Child> shards;
  for (const char* shard : {"1/3", "2/3", "3/3"}) shards.emplace_back(command(with(grid, {"--shard", shard})));
  for (Child& shard : shards) CHECK(shard.wait().status == 0);
  CHECK(table() == table_of_one_sweep());
}

TEST_CASE_FIXTURE(Counter, "only the first and the last shard to end read the runs of others") {
  const auto shard = [&](const char* which) { return sweep(with(grid, {"--shard", which})); };
  REQUIRE(shard("2/3").status == 0);
  CHECK(column("gain") == Words{"1", "-2.5", "-2.5"});

  // Whoever opens one of these fails.
  const std::vector<fs::path> theirs = run_files();
  for (const fs::path& file : theirs) {
    fs::rename(file, scratch / file.filename());
    fs::create_directory(file);
  }
  const Outcome middle = shard("1/3");
  CHECK(middle.status == 0);
  CHECK(middle.out == "counter, shard 1/3: 3 of 3 runs done\n");
  for (const fs::path& file : theirs) {
    fs::remove(file);
    fs::rename(scratch / file.filename(), file);
  }

  CHECK(shard("3/3").out.starts_with("counter: 8 of 8 runs done\n"));
  CHECK(table() == table_of_one_sweep());
}

TEST_CASE_FIXTURE(Counter, "an interrupted sweep keeps the runs that ended") {
  for (const int signal : {SIGTERM, SIGHUP}) {
    fs::remove_all(out);
    const Words study = command({"--vary", "fate=lives,endless", "--seeds", "2", "--threads", "2"});
    Child child(with({"env", "--default-signal=HUP"}, study));
    await_runs(2);
    child.signal(signal);
    CHECK(child.wait().status == 130);
    CHECK(column("fate") == Words{"lives", "lives"});
  }
}

TEST_CASE_FIXTURE(Counter, "a sweep that cannot start all its processes does fewer runs at a time") {
#ifndef MASWARP_JEMALLOC
  skip("UBSan needs a spare file descriptor to check an object's type");
#else
  const Words study{"--seeds", "40", "--threads", "40"};
  const Outcome outcome = execute(with({"bash", "-c", R"(ulimit -n 32 && exec "$@")", "-"}, command(study)));
  CHECK_MESSAGE(outcome.status == 0, outcome.err);
  CHECK(says(outcome, "runs at a time: Too many open files"));
  CHECK(column("count") == Words(40, "3"));
#endif
}

TEST_CASE_FIXTURE(Counter, "a sweep that can start no process says so, and goes on later") {
  // The limit does not bind root, and another user may not be able to reach the build. LeakSanitizer needs a process.
  Words limited{"env", "ASAN_OPTIONS=detect_leaks=0", "prlimit", "--nproc=1"};
  Words study = command(grid);
  if (geteuid() == 0) {
    limited.insert(limited.begin(), {"setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"});
    if (execute(with(limited, {"true"})).status != 0) return skip("root cannot become another user here");
    fs::permissions(scratch.path(), fs::perms::all);
    fs::copy_file(study[0], scratch / "program");
    study[0] = scratch / "program";
    for (const std::string& file : {scenario, study[0]}) fs::permissions(file, fs::perms::all);
  }
  const Outcome outcome = execute(with(limited, study));
  CHECK(outcome.status == 1);
  CHECK_MESSAGE(says(outcome, "ulimit -u"), outcome.err);
  CHECK(outcome.out == "counter: 0 of 8 runs done, 8 missing\n");
  REQUIRE(sweep(grid).status == 0);
  CHECK(table() == table_of_one_sweep());
}

TEST_CASE_FIXTURE(Counter, "the recipe for Slurm tells each job its cores, and gives the table of one sweep") {
  // This sbatch runs a job at once, and notes it.
  fs::permissions(scratch.write("bin/sbatch", R"(#!/bin/bash
script=$(cat)
echo "$*" ${script##*--seeds} >>"$0.log"
tasks=1
[[ $* =~ --array=1-([0-9]+) ]] && tasks=${BASH_REMATCH[1]}
for task in $(seq "$tasks"); do SLURM_ARRAY_TASK_ID=$task bash -c "$script" >&2 || exit; done
echo 7
)"),
                  fs::perms::owner_all);
  const Words recipe{
      "bash", "-c", R"(PATH="$0:$PATH" CPUS_PER_SHARD=2 "$@")", scratch / "bin", source_path("tools/sweep-slurm"), "3"};
  const Outcome outcome = execute(with(recipe, command(grid)));
  REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
  const std::string jobs = contents(scratch / "bin/sbatch.log");
  check_holds(jobs, "--array=1-3 --cpus-per-task=2 2 --threads 2 --shard");
  check_holds(jobs, "--cpus-per-task=2 --dependency=afterany:7 2 --threads 2\n");
  CHECK(table() == table_of_one_sweep());
}

TEST_CASE_FIXTURE(Counter, "the recipe for GNU parallel gives the table of one sweep") {
  if (execute({"sh", "-c", "parallel --version"}).out.find("GNU parallel") == std::string::npos) {
    return skip("GNU parallel is not installed");
  }
  const Outcome outcome = execute(with({source_path("tools/sweep-parallel"), "3"}, command(grid)));
  REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
  CHECK(table() == table_of_one_sweep());
}

/// Checks a study of a from 1 to `side`, b likewise, and some c. Returns how often the model was declared.
int declarations_to_check(int side, const std::string& c_values, const std::function<bool(int, int, int)>& allowed) {
  int declarations = 0;
  const auto define = [&](Model& model) {
    ++declarations;
    const int a = model.param("a", 1, "");
    const int b = model.param("b", 1, "");
    if (!allowed(a, b, model.param("c", 1, "", at_least(0)))) throw InputError("not allowed");
  };
  Words values;
  for (int value = 1; value <= side; ++value) values.push_back(std::to_string(value));
  const detail::Study study(detail::parse_scenario("model = 'm'\nuntil = 1", "s"),
                            {{"a", values}, {"b", values}, detail::parse_variation("c=" + c_values)}, 1);
  detail::check_study(study, std::vector<Definition>{{"m", "", define}});
  return declarations;
}

TEST_CASE("a value that is bad everywhere is refused without trying every combination") {
  for (const char* values : {"1,2", "2,1", "2,3"}) {
    int tries = 0;
    const auto only_one = [&](int /*a*/, int /*b*/, int c) {
      if (++tries > 10'000) throw std::runtime_error("too many tries");
      return c == 1;
    };
    CHECK(message_of<InputError>([&] { declarations_to_check(1000, values, only_one); }) == "not allowed");
  }
}

TEST_CASE("a value that works in few combinations is accepted") {
  CHECK(declarations_to_check(100, "1,2", [](int, int, int) { return true; }) == 100);
  CHECK(declarations_to_check(100, "1,2", [](int a, int, int c) { return c == 1 || a == 77; }) > 100);
  CHECK(declarations_to_check(30, "1,2", [](int a, int b, int c) { return c == 1 || (a == 7 && b == 20); }) > 30);
  CHECK(declarations_to_check(30, "1,2", [](int a, int b, int) { return a + b == 31; }) > 30);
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
