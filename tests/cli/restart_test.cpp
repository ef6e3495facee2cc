#include <cmath>
#include <csignal>

#include "cli/shell.hpp"
#include "formats/checkpoint.hpp"
#include "maswarp/json.hpp"
#include "support/await.hpp"
#include "support/skip.hpp"

namespace mw::test {
namespace {

const std::string birds = "maswarp run scenarios/flocking.toml --set birds=100 --set output.snapshots=bird";

class Restarts : public Shell {
 protected:
  [[nodiscard]] Time saved_time() const {
    return has("broken/checkpoint")
               ? detail::parse_checkpoint(contents(path() / "broken/checkpoint"), "checkpoint").time
               : -1;
  }

  /// The run has no end, so the signal is sure to find it running.
  Outcome signal_once_saved(const std::string& line, Time time, int signal) const {
    Child child(command("exec env --default-signal=HUP " + line + " --until 1e9"));
    await([&] { return saved_time() >= time; });
    child.signal(signal);
    return child.wait();
  }

  void check_resumes_as_unbroken() const {
    const std::string until = " --until " + std::to_string(std::ceil(saved_time()) + 5);
    expect(0, "maswarp resume broken --threads 3" + until);
    expect(0, birds + " --out whole --force" + until);
    check_same_results(path() / "whole", path() / "broken");
    CHECK(expect(0, "ls broken").out == expect(0, "ls whole").out);
  }
};

TEST_CASE_FIXTURE(Restarts, "SIGINT, SIGTERM and SIGHUP leave a checkpoint, and status 130") {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    std::filesystem::remove_all(path() / "broken");
    const Outcome outcome = signal_once_saved(birds + " --out broken", 0, signal);
    CHECK(outcome.status == 130);
    check_holds(outcome.err, "continue with `maswarp resume broken`");
    CHECK_FALSE(has("broken/summary.json"));
    check_resumes_as_unbroken();
  }
}

TEST_CASE_FIXTURE(Restarts, "a run under nohup goes on after SIGHUP") {
  Child child(command("exec nohup " + birds + " --out broken --until 1e9 --set output.checkpoint_seconds=1e-6"));
  await([&] { return saved_time() >= 0; });
  child.signal(SIGHUP);
  const Time later = saved_time() + 3;
  await([&] { return saved_time() >= later; });
  child.signal(SIGKILL);
  CHECK(child.wait().status == 128 + SIGKILL);
}

TEST_CASE_FIXTURE(Restarts, "a folder that a run is writing is refused to a run, a resume and a sweep") {
  Child child(command("exec " + birds + " --out broken --until 1e9"));
  await([&] { return has("broken/series.csv"); });
  expect_message(2, birds + " --out broken --force --until 1", "another run is writing there");
  expect_message(2, "maswarp resume broken --until 1", "another run is writing there");
  expect_message(2, "maswarp sweep scenarios/phold.toml --until 1 --out broken --force", "a run is writing there");
  CHECK_FALSE(has("broken/study.json"));
}

TEST_CASE_FIXTURE(Restarts, "an endless run ends with status 1 once its folder has gone") {
  Child child(command("exec timeout -s KILL 60 unruly run unruly.toml --out gone --until 1e9"));
  await([&] { return has("gone/series.csv"); });
  expect(0, "mv gone elsewhere");
  const Outcome outcome = child.wait();
  CHECK(outcome.status == 1);
  check_holds(outcome.err, "gone: the folder was removed");
  CHECK_FALSE(has("gone"));
}

TEST_CASE_FIXTURE(Restarts, "a run resumes after kill -9, before its first periodic checkpoint") {
  CHECK(signal_once_saved(birds + " --out broken", 0, SIGKILL).status == 128 + SIGKILL);
  CHECK(saved_time() == 0);
  check_resumes_as_unbroken();
}

TEST_CASE_FIXTURE(Restarts, "a run resumes after kill -9, again and again while it is writing checkpoints") {
  signal_once_saved(birds + " --out broken --set output.checkpoint_seconds=1e-6", 1, SIGKILL);
  for (int kill = 0; kill < 5; ++kill) {
    CHECK(signal_once_saved("maswarp resume broken", saved_time() + 1, SIGKILL).status == 128 + SIGKILL);
  }
  CHECK(saved_time() >= 6);
  check_resumes_as_unbroken();
}

TEST_CASE_FIXTURE(Restarts, "a full disk is an error that keeps the last good checkpoint") {
  expect(0, birds + " --out broken --until 2");
  const std::string good = contents(path() / "broken/checkpoint");
  REQUIRE(good.size() > 2048);
  expect_message(1, "ulimit -f 2 && maswarp resume broken --until 4", "cannot write broken/checkpoint: File too large");
  CHECK(contents(path() / "broken/checkpoint") == good);
  check_resumes_as_unbroken();
}

TEST_CASE_FIXTURE(Shell, "a checkpoint that is missing, damaged or of another model is refused by name") {
  expect(0, birds + " --out birds --until 2 && maswarp run scenarios/phold.toml --out other --until 1");
  expect_message(2, "maswarp resume nowhere", "there is no nowhere/checkpoint");
  expect_message(2, "maswarp resume birds --until 1", "it is already at time 2");
  expect_message(2, "unruly resume birds", "birds/checkpoint: no model \"flocking\"");
  expect_message(2, "cp other/checkpoint birds && maswarp resume birds",
                 "birds/checkpoint is from a run with model = \"phold\"");
  expect_message(2, "truncate -s -1 other/checkpoint && maswarp resume other", "other/checkpoint: it is damaged");
  CHECK(has("other/summary.json"));
}

class LostFiles : public Shell {
 protected:
  LostFiles() {
    const std::string dots = "unruly run unruly.toml --set output.snapshots=dot --set output.trace=true";
    expect(0, dots + " --out whole --until 6 && " + dots + " --out half --until 3");
  }

  /// The warnings of a resume to the end, after a command in a copy of the half run.
  [[nodiscard]] std::string resumed_after(const std::string& damage) const {
    return expect(0, "rm -rf broken && cp -r half broken && (cd broken && " + damage +
                         ") && unruly resume broken --until 6")
        .err;
  }

  /// The unbroken run's file without the rows of these times.
  [[nodiscard]] std::string without(const std::string& times, const std::string& file) const {
    return expect(0, "grep -v '^[" + times + "],' whole/" + file).out;
  }
};

TEST_CASE_FIXTURE(LostFiles,
                  "a snapshot or trace that is cut, missing or changed is warned of, and stays well formed") {
  for (const std::string file : {"snapshots/dot.csv", "trace.csv"}) {
    const auto resumed = [&] { return contents(path() / "broken" / file); };
    for (const char* cut : {"truncate -s -3 ", "sed -i '$d' "}) {
      check_holds(resumed_after(cut + file), file + " is cut short; it will lack the rows from time 3");
      CHECK(resumed() == without("3", file));
    }
    check_holds(resumed_after("truncate -s 3 " + file), file + " is cut short");
    CHECK(resumed() == without("0-3", file));
    check_holds(resumed_after("rm " + file), file + " is missing");
    CHECK(resumed() == without("0-3", file));
    check_holds(resumed_after(R"(sed -i '1s/$/\r/' )" + file), file + " was changed");
    CHECK(resumed() == without("0-3", file));
    CHECK(has("broken/" + file + ".changed"));
  }
}

TEST_CASE_FIXTURE(LostFiles, "a table that has lost rows is warned of once, even if the resumed run fails") {
  expect(0, "unruly run unruly.toml --set output.snapshots=dot --set fault=throw --until 2 --out failing");
  check_holds(expect(1, "rm -r failing/snapshots && unruly resume failing --until 6").err, "is missing");
  CHECK(expect(0, "unruly resume failing --until 2").err.empty());
}

TEST_CASE_FIXTURE(LostFiles, "the checkpoint restores the series and the scenario") {
  for (const char* damage : {"truncate -s -3 series.csv", "rm series.csv", "truncate -s 0 scenario.toml"}) {
    CHECK(resumed_after(damage).empty());
    check_same_results(path() / "whole", path() / "broken");
  }
}

TEST_CASE_FIXTURE(Shell, "a replay without the outside agent's answers is refused") {
  const std::string stored = source_path("tests/cli/stored/1.0/agent");
  expect(0,
         "maswarp run '" + stored + "/scenario.toml' --replay '" + stored + "' --out played && rm played/agent.jsonl");
  expect_message(2, "maswarp run played/scenario.toml --replay played", "its agent.jsonl is missing");
}

TEST_CASE_FIXTURE(Shell, "a series of many blocks comes whole through a checkpoint") {
  const std::string wide = "unruly run unruly.toml --set gauges=100 --sync sequential";
  expect(0, wide + " --out whole --until 800 && " + wide +
                " --out pieces --until 700 && unruly resume pieces --until 800");
  check_same_results(path() / "whole", path() / "pieces");
}

TEST_CASE_FIXTURE(Shell, "a long series is not held in memory, by a run or by a resume") {
#ifdef MASWARP_JEMALLOC
  const auto peak = [&](const std::string& line) {
    return Json::parse(expect(0, line + " --json").out)["engine"]["peak_memory_mb"].as<double>();
  };
  const std::string wide = "unruly run unruly.toml --set gauges=100 --sync sequential";
  const double limit = peak(wide + " --out short --until 1000") + 8;
  CHECK(peak(wide + " --out long --until 20000") < limit);  // 16 MB of numbers
  CHECK(peak("unruly resume long --until 20001") < limit);
#else
  skip("a sanitizer's allocator does not account for memory");
#endif
}

TEST_CASE_FIXTURE(Shell, "a trace is written while the run goes on, however seldom it takes a sample") {
  const std::string traced = "maswarp run scenarios/phold.toml --set processes=64 --set output.trace=true --json ";
  const Outcome seldom = expect(0, traced + "--until 1500 --set output.every=1e9 --threads 2 --out seldom");
  expect(0, traced + "--until 1500 --set output.every=5 --sync sequential --out often");
  expect(0, "cmp seldom/trace.csv often/trace.csv");
#ifdef MASWARP_JEMALLOC
  const auto peak = [](const Outcome& outcome) {
    return Json::parse(outcome.out)["engine"]["peak_memory_mb"].as<double>();
  };
  CHECK(peak(expect(0, traced + "--until 15000 --set output.every=1e9 --threads 2 --out long")) < peak(seldom) + 100);
#endif
}

TEST_CASE_FIXTURE(Shell, "private state that cannot be saved is said at the start, and the run goes on") {
  const Outcome outcome = expect(0, "unruly run unruly.toml --set fault=state --out results");
  check_holds(outcome.err, "warning: this run writes no checkpoints");
  check_holds(outcome.err, "hoarder");
  CHECK(has("results/summary.json"));
  CHECK_FALSE(has("results/checkpoint"));
}

}  // namespace
}  // namespace mw::test
