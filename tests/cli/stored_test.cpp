// What earlier releases wrote must still be read, and must still give the same history.

#include <functional>
#include <map>

#include "cli/shell.hpp"
#include "maswarp/json.hpp"

namespace mw::test {
namespace {

class StoredRuns : public Shell {
 protected:
  /// Calls `check` with a copy of each stored folder that has this file.
  void each_with(const std::string& file, int at_least, const std::function<void()>& check) {
    int count = 0;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(source_path("tests/cli/stored"))) {
      if (entry.path().filename() != file) continue;
      const std::string folder = entry.path().parent_path();
      CAPTURE(folder);
      name_ = entry.path().parent_path().lexically_relative(source_path("tests/cli/stored"));
      expect(0, "rm -rf stored again && cp -r '" + folder + "' stored");
      check();
      ++count;
    }
    CHECK(count >= at_least);
  }

  [[nodiscard]] Json summary_in(const std::string& folder) const {
    return Json::parse(contents(path() / folder / "summary.json"));
  }

  /// `corrected` has today's digests of runs whose decimal times drifted in their release. They must still have the
  /// same events, and the same metrics but for rounding.
  void check_as_stored(const std::map<std::string, std::string>& corrected) const {
    const Json again = summary_in("again");
    const Json stored = summary_in("stored");
    if (!corrected.contains(name_)) {
      CHECK(again["digest"].text() == stored["digest"].text());
      CHECK(contents(path() / "again/series.csv") == contents(path() / "stored/series.csv"));
      return;
    }
    CHECK(again["digest"].text() == '"' + corrected.at(name_) + '"');
    for (const char* count : {"activations", "actions", "refused"})
      CHECK(again["engine"][count].text() == stored["engine"][count].text());
    CHECK(rounded_series("again") == rounded_series("stored"));
  }

 private:
  [[nodiscard]] std::string rounded_series(const std::string& folder) const {
    const auto outcome =
        expect(0, "awk -F, '{ for (i = 1; i <= NF; ++i) printf \"%.9g,\", $i }' " + folder + "/series.csv");
    return outcome.out;
  }

  std::string name_;
};

TEST_CASE_FIXTURE(StoredRuns, "a stored scenario and its records give the stored results") {
  each_with("record.json", 7, [&] {
    expect(0, "maswarp run stored/scenario.toml --replay stored --out again");
    check_as_stored({{"1.0/costs", "fcd222f095b6bd71"}, {"1.0/deliberations", "2deec4fb7b96737e"}});
  });
}

TEST_CASE_FIXTURE(StoredRuns, "a stored checkpoint resumes to the stored results") {
  each_with("checkpoint", 5, [&] {
    expect(0, "mkdir again && cp stored/checkpoint again");
    expect(0, "maswarp resume again --until " + summary_in("stored")["until"].text());
    check_as_stored({{"1.0/deliberations", "e347af129f58ed4d"}});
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
