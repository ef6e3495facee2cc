#include <cmath>

#include "cli/shell.hpp"
#include "formats/scenario.hpp"

namespace mw::test {
namespace {

/// Calls `check` with the start of a `run` command for each bundled scenario that is repeatable, and a short time for
/// it.
template <class Check>
void each_scenario(const Check& check) {
  int count = 0;
  for (const auto& entry : std::filesystem::directory_iterator(source_path("scenarios"))) {
    const std::string name = entry.path().filename();
    if (!name.ends_with(".toml") || contents(entry.path()).find("\"measured\"") != std::string::npos) continue;
    CAPTURE(name);
    const double until = detail::read_scenario(entry.path()).until;
    check(Shell(), "maswarp run scenarios/" + name + " --set output.report=false",
          std::min(std::ceil(until / 12), 60.0));
    ++count;
  }
  CHECK(count >= 10);
}

TEST_CASE("every bundled scenario writes the same files in every mode and on any number of threads") {
  each_scenario([](const Shell& shell, const std::string& run, double time) {
    const std::string until = " --until " + std::to_string(time);
    shell.expect(0, run + until + " --sync sequential --out sequential");
    for (const char* way : {"--threads=1", "--threads=2", "--threads=3", "--threads=8"}) {
      // The default partition would keep most of these small models in one piece.
      shell.expect(0, run + until + " --set engine.partition=static " + way + " --out ./" + way);
      check_same_results(shell / "sequential", shell / way);
    }
  });
}

TEST_CASE("every bundled scenario, stopped and resumed on other threads, writes the files of an unbroken run") {
  each_scenario([](const Shell& shell, const std::string& run, double time) {
    shell.expect(0, run + " --out whole --until " + std::to_string(time));
    shell.expect(0, run + " --out pieces --threads 3 --until " + std::to_string(time * 0.37));
    shell.expect(0, "maswarp resume pieces --sync sequential --until " + std::to_string(std::ceil(time / 2)));
    shell.expect(0, "maswarp resume pieces --sync optimistic --threads 2 --until " + std::to_string(time));
    check_same_results(shell / "whole", shell / "pieces");
  });
}

}  // namespace
}  // namespace mw::test
