// What earlier releases wrote must still be read, and must still give the same history.

#include <functional>

#include "cli/shell.hpp"
#include "maswarp/json.hpp"

namespace mw::test {
namespace {

class StoredRuns : public Shell {
 protected:
  /// Calls `check` with a copy of each stored folder that has this file.
  void each_with(const std::string& file, int at_least, const std::function<void()>& check) const {
    int count = 0;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(source_path("tests/cli/stored"))) {
      if (entry.path().filename() != file) continue;
      const std::string folder = entry.path().parent_path();
      CAPTURE(folder);
      expect(0, "rm -rf stored again && cp -r '" + folder + "' stored");
      check();
      ++count;
    }
    CHECK(count >= at_least);
  }

  [[nodiscard]] Json summary_in(const std::string& folder) const {
    return Json::parse(contents(path() / folder / "summary.json"));
  }

  void check_as_stored() const {
    CHECK(summary_in("again")["digest"].text() == summary_in("stored")["digest"].text());
    CHECK(contents(path() / "again/series.csv") == contents(path() / "stored/series.csv"));
  }
};

TEST_CASE_FIXTURE(StoredRuns, "a stored scenario and its records give the stored results") {
  each_with("record.json", 7, [&] {
    expect(0, "maswarp run stored/scenario.toml --replay stored --out again");
    check_as_stored();
  });
}

TEST_CASE_FIXTURE(StoredRuns, "a stored checkpoint resumes to the stored results") {
  each_with("checkpoint", 5, [&] {
    expect(0, "mkdir again && cp stored/checkpoint again");
    expect(0, "maswarp resume again --until " + summary_in("stored")["until"].text());
    check_as_stored();
  });
}

TEST_CASE_FIXTURE(StoredRuns, "a stored study goes on, and does only its missing runs") {
  each_with("sweep.sh", 1, [&] {
    expect(0, "cp -r stored/half/runs again && cd stored && sh sweep.sh --out half");
    CHECK(contents(path() / "stored/half/results.csv") == contents(path() / "stored/results.csv"));
    expect(0, "cd again && for run in run-*; do cmp $run ../stored/half/runs/$run || exit; done");
  });
}

}  // namespace
}  // namespace mw::test
