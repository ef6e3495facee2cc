#include "support/every_way.hpp"

#include <ostream>

namespace mw::test {
namespace {

void compare(const Trial& trial, const std::vector<Way>& ways, History& expected) {
  for (const Way& way : ways) {
    INFO(way.name);
    const History found = run(trial, way);
    CHECK(fault(expected, way, found) == "");
    add_engine_work(expected.stats, found.stats);
  }
}

}  // namespace

History run_every_way(const Trial& trial, const std::vector<Way>& ways) {
  History expected = run(trial);
  REQUIRE(expected.error == "");
  compare(trial, ways, expected);
  return expected;
}

Lines said_every_way(Trial trial) {
  trial.traced = true;
  return run_every_way(trial).said;
}

std::string fails_every_way(const Trial& trial, const Lines& words, const std::vector<Way>& ways) {
  History expected = run(trial);
  REQUIRE(expected.error != "");
  for (const std::string& word : words) {
    INFO("looking for \"", word, "\" in: ", expected.error);
    CHECK(expected.error.find(word) != std::string::npos);
  }
  compare(trial, ways, expected);
  return expected.error;
}

}  // namespace mw::test
