#include "runner/runner.hpp"

#include <doctest/doctest.h>

#include <filesystem>
#include <future>
#include <string>
#include <vector>

#include "experiment/series.hpp"
#include "maswarp/error.hpp"
#include "maswarp/run.hpp"
#include "runner/output_folder.hpp"
#include "support/checks.hpp"
#include "support/csv_rows.hpp"
#include "support/farm.hpp"

namespace mw::detail {
namespace {

namespace fs = std::filesystem;
using test::check_holds;
using test::contents;
using test::message_of;
using Overrides = std::map<std::string, std::string>;

const std::vector<Definition> models{test::farm()};

Experiment farm_with(const Overrides& overrides) {
  Scenario scenario = parse_scenario("model = 'farm'\nuntil = 5", "s.toml");
  for (const auto& [key, value] : overrides) override_key(scenario, key, value, "--set");
  return prepare(scenario, models);
}

RunResult run_into(const Path& out, const Overrides& overrides = {}) {
  return run_experiment(farm_with(overrides), {.out = out});
}

RunResult resume(const Path& out, Time until) {
  Checkpoint checkpoint = read_checkpoint(out / "checkpoint");
  Scenario scenario = scenario_of(checkpoint, "checkpoint");
  scenario.until = until;
  const Experiment experiment = prepare_again(scenario, models, checkpoint.files);
  return resume_experiment(experiment, {.out = out}, std::move(checkpoint));
}

/// The rows of series.csv as "time:ages".
std::string series_of(const Overrides& overrides) {
  const test::Scratch scratch;
  run_into(scratch.path(), overrides);
  const test::CsvRows series(scratch / "series.csv");
  std::string csv = "time,ages,note_bytes\n";
  std::string rows;
  for (std::size_t i = 0; i < series.column("time").size(); ++i) {
    csv += series.column("time")[i] + "," + series.column("ages")[i] + ",0\n";
    rows += (i == 0 ? "" : " ") + series.column("time")[i] + ":" + series.column("ages")[i];
  }
  CHECK(contents(scratch / "series.csv") == csv);
  return rows;
}

TEST_CASE("the series has a row at 0, at each multiple and at the end, each after all events of its time") {
  CHECK(series_of({{"until", "3"}}) == "0:0 1:2 2:4 3:6");
  CHECK(series_of({{"until", "0"}}) == "0:0");
  CHECK(series_of({{"output.every", "2"}}) == "0:0 2:4 4:8 5:10");
  CHECK(series_of({{"until", "2.5"}, {"output.every", "100"}}) == "0:0 2.5:4");
  CHECK(series_of({{"until", "0.4"}, {"step", "0.1"}, {"output.every", "0.1"}}) == "0:0 0.1:2 0.2:4 0.3:6 0.4:8");
}

TEST_CASE("a run that ends early has its last row at its last event") {
  for (const char* ending : {"stop", "sleep"}) {
    CAPTURE(ending);
    CHECK(series_of({{"ending", ending}}) == "0:0 1:2 2:4 3:6");
    CHECK(series_of({{"ending", ending}, {"output.every", "2"}}) == "0:0 2:4 3:6");
    CHECK(run_experiment(farm_with({{"ending", ending}}), {}).end_time == 3);
  }
  CHECK(series_of({{"animals", "0"}}) == "0:0");
}

TEST_CASE("a failed run keeps its rows and its checkpoint, and has no summary") {
  const test::Scratch out;
  check_holds(message_of<ModelError>([&] { run_into(out.path(), {{"ending", "throw"}}); }), "the barn is on fire");
  CHECK(contents(out / "series.csv") == "time,ages,note_bytes\n0,0,0\n1,2,0\n2,4,0\n");
  CHECK_FALSE(fs::exists(out / "summary.json"));
  CHECK(resume(out.path(), 2.5).metrics.at(0) == 4);
}

TEST_CASE("a resumed run leaves the files of an unbroken one") {
  for (const char* ending : {"none", "stop", "sleep"}) {
    CAPTURE(ending);
    Overrides overrides{
        {"ending", ending}, {"ends_at", "5"}, {"breeds_at", "2"}, {"output.every", "2"}, {"until", "9"}};
    const test::Scratch scratch;
    run_into(scratch / "whole", overrides);
    overrides["until"] = "0";
    run_into(scratch / "pieces", overrides);
    for (const Time until : {0.0, 2.0, 3.5, 7.0, 9.0, 9.0}) resume(scratch / "pieces", until);
    test::check_same_results(scratch / "whole", scratch / "pieces");
    CHECK(contents(scratch / "pieces/scenario.toml") == contents(scratch / "whole/scenario.toml"));
  }
}

TEST_CASE("an interrupted extension drops the results of the shorter run, and cannot go back") {
  const test::Scratch scratch;
  run_into(scratch / "whole", {{"until", "9"}});
  run_into(scratch / "broken");
  RunRequest request{.out = scratch / "broken", .keep_going = [](Time committed) { return committed < 7; }};
  const Checkpoint checkpoint = parse_checkpoint(contents(scratch / "broken/checkpoint"), "checkpoint");
  CHECK(resume_experiment(farm_with({{"until", "9"}}), request, checkpoint).ending == Ending::interrupted);
  CHECK_FALSE(fs::exists(scratch / "broken/summary.json"));
  CHECK_FALSE(fs::exists(scratch / "broken/final/animal.csv"));
  check_holds(message_of<InputError>([&] { resume(scratch / "broken", 6); }),
              "already at time 7, so it cannot end at 6");
  resume(scratch / "broken", 9);
  test::check_same_results(scratch / "whole", scratch / "broken");
}

TEST_CASE("checkpoints during a run do not change it") {
  const test::Scratch scratch;
  run_into(scratch / "plain", {{"breeds_at", "1"}});
  std::vector<Time> saved_at;
  const auto look = [&](Time /*committed*/) {
    saved_at.push_back(parse_checkpoint(contents(scratch / "saving/checkpoint"), "checkpoint").time);
    return true;
  };
  run_experiment(farm_with({{"breeds_at", "1"}, {"output.checkpoint_seconds", "1e-9"}}),
                 {.out = scratch / "saving", .keep_going = look});
  CHECK(saved_at.back() >= 3);
  test::check_same_results(scratch / "plain", scratch / "saving");
}

TEST_CASE("an output folder repeats and resumes its run without the files that it started from") {
  const test::Scratch scratch;
  const Overrides overrides{
      {"input.animal", scratch.write("in/a.csv", "id;x;y;age;is tame;weight;mother\n5;1,5;2;40;0;1;\n")},
      {"input.depth", scratch.write("in/d.csv", "x,y,depth\n1,0,9\n")},
      {"note", scratch.write("in/n.txt", "four")}};
  CHECK(run_into(scratch / "first", overrides).metrics == std::vector<double>{45, 4});
  check_holds(contents(scratch / "first/fields/depth.csv"), "x,y,depth\n0,0,7\n1,0,9\n");
  fs::remove_all(scratch / "in");
  fs::rename(scratch / "first", scratch / "moved");

  run_experiment(prepare(read_scenario(scratch / "moved/scenario.toml"), models), {.out = scratch / "again"});
  test::check_same_results(scratch / "moved", scratch / "again");
  fs::remove_all(scratch / "moved/scenario-files");
  CHECK(resume(scratch / "moved", 7).metrics == std::vector<double>{47, 4});
}

TEST_CASE("final files load back unchanged, with the ids made during the run") {
  const test::Scratch scratch;
  run_into(scratch / "first", {{"breeds_at", "2"}});
  run_into(scratch / "second", {{"until", "0"},
                                {"input.animal", scratch / "first/final/animal.csv"},
                                {"input.post", scratch / "first/final/post.csv"},
                                {"input.depth", scratch / "first/fields/depth.csv"}});
  const std::string animals = contents(scratch / "first/final/animal.csv");
  CHECK(std::count(animals.begin(), animals.end(), '\n') == 1 + 6);
  CHECK(contents(scratch / "second/final/animal.csv") == animals);
}

TEST_CASE("a folder that is not empty needs force, which replaces only what a run writes") {
  const test::Scratch out;
  out.write("checkpoint.123-0.partial", "left by a killed run");
  run_into(out.path(), {{"output.trace", "true"}});
  CHECK_FALSE(fs::exists(out / "checkpoint.123-0.partial"));
  const auto before = test::results_in(out.path());
  for (const char* mine : {"notes.txt", "final/mine.csv", "thesis.partial"}) out.write(mine, "mine");

  check_holds(message_of<InputError>([&] { run_into(out.path(), {{"seed", "2"}}); }), "the folder is not empty");
  CHECK(test::results_in(out.path()).at("digest") == before.at("digest"));
  run_experiment(farm_with({{"seed", "2"}}), {.out = out.path(), .force = true});
  CHECK(test::results_in(out.path()).at("digest") != before.at("digest"));
  CHECK_FALSE(fs::exists(out / "trace.csv"));
  for (const char* mine : {"notes.txt", "final/mine.csv", "thesis.partial"}) CHECK(contents(out / mine) == "mine");
}

TEST_CASE("two runs cannot share a folder") {
  const test::Scratch out;
  const Experiment experiment = farm_with({});
  const OutputFolder taken(out.path(), experiment, false);
  check_holds(message_of<InputError>([&] { run_into(out.path()); }), "another run is writing there");
}

TEST_CASE("a run does not replace one that came and went during its set-up") {
  const test::Scratch out;
  const RunRequest slow{.out = out.path(), .adjust = [&](RunOptions& /*options*/) {
                          run_into(out.path(), {{"seed", "2"}});
                        }};
  check_holds(message_of<InputError>([&] { run_experiment(farm_with({}), slow); }), "the folder is not empty");
  check_holds(contents(out / "scenario.toml"), "seed = 2");
}

TEST_CASE("a resume does not replace a run that came after it read the checkpoint") {
  const test::Scratch out;
  run_into(out.path());
  const Checkpoint checkpoint = read_checkpoint(out / "checkpoint");
  run_experiment(farm_with({{"seed", "2"}}), {.out = out.path(), .force = true});
  const auto theirs = test::results_in(out.path());
  check_holds(message_of<InputError>([&] { resume_experiment(farm_with({}), {.out = out.path()}, checkpoint); }),
              "another run has just replaced the checkpoint");
  CHECK(test::results_in(out.path()) == theirs);
}

/// The error of a run or a resume to time 9, in the middle of which something happens.
std::string error_after(const Path& out, bool resumed, const std::function<void()>& mishap) {
  Overrides overrides{{"output.trace", "true"}, {"output.snapshots", "animal"}};
  if (resumed) run_into(out, overrides);
  overrides["until"] = "9";
  bool happened = false;
  const RunRequest request{.out = out, .keep_going = [&](Time committed) {
                             if (committed >= 7 && !std::exchange(happened, true)) mishap();
                             return true;
                           }};
  const Experiment experiment = farm_with(overrides);
  return message_of<std::system_error>([&] {
    resumed ? resume_experiment(experiment, request, read_checkpoint(out / "checkpoint"))
            : run_experiment(experiment, request);
  });
}

std::map<Path, std::string> files_in(const Path& folder) {
  std::map<Path, std::string> files;
  for (const auto& entry : fs::recursive_directory_iterator(folder)) {
    files[entry.path()] = entry.is_regular_file() ? contents(entry.path()) : "";
  }
  return files;
}

TEST_CASE("a run whose folder goes away fails, and leaves alone the run that took the name") {
  for (const bool resumed : {false, true}) {
    const test::Scratch scratch;
    const Path out = scratch / "out";
    check_holds(error_after(out, resumed, [&] { fs::remove_all(out); }), "out: the folder was removed or moved");
    CHECK_FALSE(fs::exists(out));

    std::map<Path, std::string> theirs;
    const auto replace = [&] {
      fs::rename(out, scratch / "moved");
      run_into(out, {{"seed", "2"}});
      theirs = files_in(out);
    };
    check_holds(error_after(out, resumed, replace), "out: the folder was removed or moved");
    CHECK(files_in(out) == theirs);
    CHECK(resume(scratch / "moved", 9).metrics.at(0) == 18);
  }
}

TEST_CASE("a run fails if a file that it is writing goes away or is changed") {
  for (const std::string name : {"series.csv", "trace.csv", "snapshots/animal.csv"}) {
    const test::Scratch removed;
    check_holds(error_after(removed.path(), false, [&] { fs::remove(removed / name); }),
                name + ": the file was removed");
    CHECK_FALSE(fs::exists(removed / "summary.json"));
    const test::Scratch cut;
    check_holds(error_after(cut.path(), true, [&] { fs::resize_file(cut / name, 3); }),
                name + ": another program changed");
  }
}

TEST_CASE("the last row of a series replaces those that are later") {
  const test::Scratch out;
  Series series(Folder(out.path()), {"m"}, {});
  for (const double time : {0, 1, 2, 3}) series.add(time, std::vector{10 * time});
  series.end_with(1.5, std::vector{7.0});
  series.commit();
  CHECK(contents(out / "series.csv") == "time,m\n0,0\n1,10\n1.5,7\n");
  CHECK(series.row(2) == std::vector{1.5, 7.0});
}

TEST_CASE("a checkpoint with any byte changed, or cut short anywhere, is refused") {
  const test::Scratch out;
  const ByteRange series(encoded(std::pair(0.0, 1.0)));
  write_checkpoint(Folder(out.path()),
                   {"model = 'farm'", {{"note", {"n.txt", "text"}}}, 2, series, "{}", {{"a", "b"}}, "state"});
  const std::string whole = contents(out / "checkpoint");
  CHECK(parse_checkpoint(whole, "c").simulation == "state");
  for (std::size_t i = 0; i < whole.size(); ++i) {
    std::string changed = whole;
    changed[i] ^= 1;
    for (const std::string& bytes : {changed, whole.substr(0, i), whole + "x"}) {
      check_holds(message_of<InputError>([&] { parse_checkpoint(bytes, "c"); }), "cannot resume from c: it is damaged");
    }
  }
}

TEST_CASE("a run starts from C++, several at once") {
  const Settings settings{
      .seed = 3, .until = 4, .params = {{"animals", 50}, {"ending", "stop"}}, .engine = {.threads = 2}};
  auto other = std::async(std::launch::async, [&] { return mw::run(test::farm(), settings); });
  const Summary summary = mw::run(test::farm(), settings);
  CHECK(summary.end_time == 3);
  CHECK(summary.metrics.at("ages") == 150);
  CHECK(summary.engine.activations == 150);
  CHECK(other.get().digest == summary.digest);

  const auto refusal = [](const Settings& wrong) {
    return message_of<InputError>([&] { mw::run(test::farm(), wrong); });
  };
  CHECK(refusal({.params = {{"animal", 1}}}) == "no parameter \"animal\"; did you mean \"animals\"?");
  CHECK(refusal({.engine = {.threads = -1}}) == "engine.threads must be from 1 to 1024, not -1");
  CHECK(refusal({.until = never}) == "until must be a finite number, not inf");
}

}  // namespace
}  // namespace mw::detail
