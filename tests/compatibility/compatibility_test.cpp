// Models written against release 1.0 must still compile, give 1.0's results, and resume from 1.0's checkpoints.

#include <doctest/doctest.h>

#include <filesystem>
#include <string>

#include "maswarp/json.hpp"
#include "support/program.hpp"

namespace mw::test {
namespace {

namespace fs = std::filesystem;

class Release : public Scratch {
 protected:
  /// Runs the models' program in the release's folder, and returns what it printed.
  [[nodiscard]] std::string run(std::vector<std::string> arguments) const {
    arguments.insert(arguments.begin(), {"env", "-C", folder_, MASWARP_BUILD_ROOT "/tests/compatibility/release_1_0"});
    const Outcome outcome = execute(arguments);
    REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
    return outcome.out;
  }

  /// Runs a command that writes to `out()`, compares that with the stored results, and removes it.
  void check(const std::vector<std::string>& arguments, const std::string& name) const {
    const std::string printed = run(arguments);
    INFO(printed);
    const Json expected = Json::parse(contents(stored(name) / "summary.json"));
    const Json found = Json::parse(contents(out() / "summary.json"));
    for (const char* member : {"digest", "end_time", "metrics"}) CHECK(found[member].text() == expected[member].text());
    for (const char* count : {"activations", "actions", "refused", "dropped_messages"})
      CHECK(found["engine"][count].text() == expected["engine"][count].text());
    int tables = 0;
    for (const fs::path& file : fs::recursive_directory_iterator(stored(name))) {
      if (file.extension() != ".csv") continue;
      CAPTURE(file);
      CHECK(contents(out() / file.lexically_relative(stored(name))) == contents(file));
      ++tables;
    }
    CHECK(tables >= 3);
    fs::remove_all(out());
  }

  [[nodiscard]] fs::path stored(const std::string& name) const { return folder_ / "results" / name; }
  [[nodiscard]] fs::path out() const { return path() / "out"; }

 private:
  fs::path folder_ = source_path("tests/compatibility/1.0");
};

TEST_CASE_FIXTURE(Release, "models of 1.0 give its results through mw::run") {
  CHECK(run({"library", out()}) == contents(stored("library.txt")));
  CHECK(fs::exists(out() / "summary.json"));
}

TEST_CASE_FIXTURE(Release, "models of 1.0 give its results through mw::main") {
  for (const std::string model : {"meadow", "harbour", "factory", "patrol"}) {
    CAPTURE(model);
    const std::string scenario = "inputs/" + model + ".toml";
    check({"run", scenario, "--out", out(), "--sync", "sequential"}, model);
    check({"run", scenario, "--out", out(), "--threads", "2", "--set", "engine.partition=static"}, model);
  }
}

TEST_CASE_FIXTURE(Release, "an outside agent of 1.0 plays, and its record replays") {
  check({"run", "inputs/patrol.toml", "--out", out(), "--agent", "sh inputs/chief.sh"}, "outside");
  check({"run", "inputs/patrol.toml", "--out", out(), "--replay", stored("outside")}, "outside");
}

TEST_CASE_FIXTURE(Release, "checkpoints of 1.0 resume to the results of its unbroken runs") {
  int checkpoints = 0;
  for (const fs::path& file : fs::recursive_directory_iterator(stored(""))) {
    if (!file.filename().string().starts_with("checkpoint-")) continue;
    const std::string until = Json::parse(contents(file.parent_path() / "summary.json"))["until"].text();
    for (const std::string sync : {"sequential", "optimistic"}) {
      INFO(file, ", ", sync);
      fs::create_directory(out());
      fs::copy_file(file, out() / "checkpoint");
      check({"resume", out(), "--until", until, "--sync", sync, "--threads", "2"}, file.parent_path().filename());
    }
    ++checkpoints;
  }
  CHECK(checkpoints == 7);
}

}  // namespace
}  // namespace mw::test
