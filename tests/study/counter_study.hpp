#pragma once

#include <doctest/doctest.h>

#include "study/study_program.hpp"
#include "support/await.hpp"
#include "support/csv_rows.hpp"

namespace mw::test {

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

  void await_runs(std::size_t count) const {
    await([&] { return run_files().size() >= count; });
  }

  Scratch scratch;
  std::string scenario = scratch.write("counter.toml", "model = 'counter'\nuntil = 3\n");
  fs::path out = scratch / "study";
};

inline const Words grid{"--vary", "gain=1,-2.5", "--vary", "steps=7,8", "--seeds", "2"};

inline Words with(Words words, const Words& more) {
  words.insert(words.end(), more.begin(), more.end());
  return words;
}

inline std::string table_of_one_sweep() {
  const Counter counter;
  REQUIRE(counter.sweep(with(grid, {"--threads", "1"})).status == 0);
  return counter.table();
}

inline bool says(const Outcome& outcome, const std::string& words) {
  return outcome.err.find(words) != std::string::npos;
}

}  // namespace mw::test
