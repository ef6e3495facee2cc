#include <chrono>
#include <cmath>
#include <csignal>
#include <thread>

#include "cli/shell.hpp"
#include "io/checkpoint.hpp"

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
    Child child(command("exec " + line + " --until 1e9"));
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(1);
    while (saved_time() < time && std::chrono::steady_clock::now() < deadline) {
      std::this_thread::sleep_for(std::chrono::milliseconds(2));
    }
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

TEST_CASE_FIXTURE(Restarts, "SIGINT and SIGTERM leave a checkpoint, and status 130") {
  for (const int signal : {SIGINT, SIGTERM}) {
    std::filesystem::remove_all(path() / "broken");
    const Outcome outcome = signal_once_saved(birds + " --out broken", 0, signal);
    CHECK(outcome.status == 130);
    check_holds(outcome.err, "continue with `maswarp resume broken`");
    CHECK_FALSE(has("broken/summary.json"));
    check_resumes_as_unbroken();
  }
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

TEST_CASE_FIXTURE(Shell, "private state that cannot be saved is said at the start, and the run goes on") {
  const Outcome outcome = expect(0, "unruly run unruly.toml --set fault=state --out results");
  check_holds(outcome.err, "warning: this run writes no checkpoints");
  check_holds(outcome.err, "hoarder");
  CHECK(has("results/summary.json"));
  CHECK_FALSE(has("results/checkpoint"));
}

}  // namespace
}  // namespace mw::test
