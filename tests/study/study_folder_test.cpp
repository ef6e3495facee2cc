// What may happen to a study's folder: other programs in it, its removal, a power cut.

#include <csignal>
#include <map>
#include <nlohmann/json.hpp>

#include "study/counter_study.hpp"

namespace mw::test {
namespace {

/// A sweep that has done its first run, and is held in its second. It has a third.
class HeldSweep : public Counter {
 public:
  HeldSweep() { await_runs(1); }

  Outcome finish() {
    fs::remove(hold);
    return held.wait();
  }

  std::string note = scratch.write("note.txt", "one");
  std::string hold = scratch.write("note.txt.hold", "");
  Words study{"--set", "note=" + note, "--vary", "fate=lives,waits,throws", "--threads", "1"};
  Child held{command(study)};
};

std::map<fs::path, std::string> files_of_study(const fs::path& folder) {
  std::map<fs::path, std::string> files;
  for (const auto& entry : fs::recursive_directory_iterator(folder)) {
    if (entry.is_regular_file()) files[entry.path()] = contents(entry.path());
  }
  return files;
}

TEST_CASE_FIXTURE(HeldSweep, "a folder where a sweep is running is refused to --force") {
  const Outcome other = sweep({"--until", "1", "--force"});
  CHECK(other.status == 2);
  CHECK(says(other, "another sweep is running there"));
  const Outcome run = execute(study_models({"run", scenario, "--out", out, "--force"}));
  CHECK(run.status == 2);
  CHECK(says(run, "is writing there"));
  finish();
  CHECK(column("steps") == Words{"3", "3", ""});
}

TEST_CASE_FIXTURE(HeldSweep, "a sweep whose folder is removed fails, and does not make it again") {
  fs::remove_all(out);
  const Outcome outcome = finish();
  CHECK(outcome.status == 1);
  CHECK(says(outcome, "removed"));
  CHECK_FALSE(fs::exists(out));
}

TEST_CASE_FIXTURE(HeldSweep, "a sweep leaves alone the study that has taken its folder") {
  held.signal(SIGSTOP);
  SUBCASE("removed") { fs::remove_all(out); }
  SUBCASE("emptied") {
    for (const char* name : {"runs", "study.json"}) fs::remove_all(out / name);
  }
  REQUIRE(sweep({"--vary", "fate=lives", "--until", "1"}).status == 0);
  const auto theirs = files_of_study(out);
  held.signal(SIGCONT);
  const Outcome outcome = finish();
  CHECK(outcome.status == 1);
  CHECK(says(outcome, "cannot write " + out.string()));
  CHECK(files_of_study(out) == theirs);
}

TEST_CASE_FIXTURE(HeldSweep, "a sweep says so if runs that it has done are removed") {
  fs::remove(run_files().at(0));
  const Outcome outcome = finish();
  CHECK(outcome.status == 1);
  CHECK(says(outcome, "1 run went missing"));
}

TEST_CASE_FIXTURE(HeldSweep, "a run fails if an input file has changed since the study began") {
  scratch.write("note.txt", "two");
  CHECK(finish().status == 1);
  CHECK(column("error").at(2) == note + " has changed since the study began");
}

TEST_CASE_FIXTURE(Counter, "a run that another study left in the folder is done again") {
  const Counter other;
  REQUIRE(other.sweep(with(grid, {"--until", "7"})).status == 0);
  REQUIRE(sweep(grid).status == 0);
  for (const fs::path& file : other.run_files()) fs::copy(file, out / "runs", fs::copy_options::overwrite_existing);
  REQUIRE(sweep(grid).status == 0);
  CHECK(table() == table_of_one_sweep());
}

TEST_CASE_FIXTURE(Counter, "a study goes on with its intact runs when study.json is lost") {
  const Words study = with(grid, {"--set", "note=" + scratch.write("note.txt", "one")});
  REQUIRE(sweep(study).status == 0);
  const auto before = files_of_study(out);
  const fs::path run = run_files().at(0);
  const auto long_ago = fs::last_write_time(run) - std::chrono::hours(1);
  fs::last_write_time(run, long_ago);

  SUBCASE("empty") { fs::resize_file(out / "study.json", 0); }
  SUBCASE("cut") { fs::resize_file(out / "study.json", 30); }
  SUBCASE("missing") { fs::remove(out / "study.json"); }
  CHECK(says(sweep(with(study, {"--until", "4"})), "holds another study"));
  scratch.write("note.txt", "two");
  CHECK(says(sweep(study), "note.txt has changed"));
  scratch.write("note.txt", "one");
  CHECK(sweep(study).status == 0);
  CHECK(files_of_study(out) == before);
  CHECK((fs::last_write_time(run) == long_ago));
}

TEST_CASE_FIXTURE(Counter, "runs that do not name their study are set aside when study.json is lost") {
  REQUIRE(sweep(with(grid, {"--until", "7"})).status == 0);
  const fs::path run = run_files().at(0);
  auto json = nlohmann::json::parse(contents(run));
  json.erase("study");  // as release 1.0 wrote it
  fs::remove_all(out / "runs");
  scratch.write("study/runs/" + run.filename().string(), json.dump());
  fs::resize_file(out / "study.json", 0);

  const Outcome outcome = sweep(grid);
  CHECK(outcome.status == 0);
  CHECK(says(outcome, "study.json is lost"));
  CHECK(table() == table_of_one_sweep());
  CHECK(contents(out / "runs/unknown" / run.filename()) == json.dump());
}

TEST_CASE_FIXTURE(Counter, "someone's own study.json and runs are not taken for a study's") {
  scratch.write("study/runs/run-1.json", "mine");
  CHECK(sweep({}).status == 0);
  CHECK(contents(out / "runs/run-1.json") == "mine");
  fs::remove_all(out);
  scratch.write("study/study.json", "my notes");
  CHECK(sweep({}).status == 2);
  CHECK(contents(out / "study.json") == "my notes");
}

TEST_CASE_FIXTURE(Counter, "a sweep does not take the temporary file of another host's process with its id") {
  fs::create_directory(out);
  const Words same_id{"bash", "-c", R"(echo theirs >"$0/study.json.$$-0.partial" && echo $$ && exec "$@")", out};
  const Outcome outcome = execute(with(same_id, command({"--quiet"})));
  REQUIRE(outcome.status == 0);
  CHECK(contents(out / ("study.json." + std::to_string(std::stoi(outcome.out)) + "-0.partial")) == "theirs\n");
}

}  // namespace
}  // namespace mw::test
