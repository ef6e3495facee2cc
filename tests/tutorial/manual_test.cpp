#include <doctest/doctest.h>

#include <regex>
#include <sstream>

#include "support/csv_rows.hpp"
#include "support/program.hpp"

namespace mw::test {
namespace {

namespace fs = std::filesystem;

const fs::path built = MASWARP_BUILD_ROOT "/tests/tutorial";

/// Runs each line of the page that begins with the program's name, in the folder. Returns how many there were.
int follow(const std::string& page, const std::string& program, const Scratch& folder) {
  std::istringstream lines(contents(source_path(page)));
  int commands = 0;
  for (std::string line; std::getline(lines, line);) {
    if (!line.starts_with(program + ' ')) continue;
    const Outcome outcome =
        execute({"sh", "-c", R"(cd "$0" && PATH="$1:$PATH" && )" + line, folder.path(), MASWARP_BUILD_ROOT});
    CHECK_MESSAGE(outcome.status == 0, line, '\n', outcome.err);
    ++commands;
  }
  return commands;
}

TEST_CASE("the tutorial's commands run as written on the tutorial's code") {
  const Scratch project;
  fs::create_directory_symlink(built, project / "build");
  for (const char* file : {"epidemic.toml", "town.csv"}) fs::copy(built / file, project.path());
  CHECK(follow("docs/tutorial.md", "build/epidemic", project) == 7);

  const CsvRows series(project / "results/series.csv");
  CHECK(series.column("time").back() == "120");
  CHECK(series.column("infectious").front() == "5");
  CHECK(std::stoi(series.column("recovered").back()) > 500);
  CHECK(CsvRows(project / "traced/trace.csv").column("lp").at(0) == "0");
  CHECK(CsvRows(project / "study/results.csv").column("infections").size() == 20);
}

TEST_CASE("the tutorial's own test passes") {
  const Outcome outcome = execute({built / "model_test"});
  CHECK_MESSAGE(outcome.status == 0, outcome.out, outcome.err);
}

TEST_CASE("the commands of the pages on reports, studies and spheres run as written") {
  for (const char* page : {"docs/reports.md", "docs/studies.md", "docs/spheres.md"}) {
    const Scratch checkout;
    fs::create_directory_symlink(source_path("scenarios"), checkout / "scenarios");
    CHECK(follow(page, "maswarp", checkout) >= 2);
  }
}

TEST_CASE("the source files that the manual names exist") {
  const std::regex file(R"(`([a-z_/]+/[a-z_]+\.[ch]pp)`)");
  for (const char* page : {"docs/architecture.md", "docs/development.md", "docs/papers.md"}) {
    const std::string text = contents(source_path(page));
    std::sregex_iterator named(text.begin(), text.end(), file);
    CHECK(named != std::sregex_iterator());
    for (; named != std::sregex_iterator(); ++named) {
      const auto is_in = [&](const std::string& folder) { return fs::exists(source_path(folder + named->str(1))); };
      CHECK_MESSAGE((is_in("") || is_in("src/") || is_in("include/maswarp/")), page, " names ", named->str(1));
    }
  }
}

}  // namespace
}  // namespace mw::test
