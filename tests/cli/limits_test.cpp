#include <unistd.h>

#include "cli/shell.hpp"
#include "maswarp/json.hpp"
#include "support/skip.hpp"

namespace mw::test {
namespace {

#ifdef MASWARP_JEMALLOC
const std::string capped = "ulimit -v 2000000 && timeout -s KILL 120 ";
#else
const std::string capped = "timeout -s KILL 300 ";  // a sanitizer reserves terabytes of addresses
#endif

TEST_CASE_FIXTURE(Shell, "a model that breaks a rule ends with its cause, and keeps what was committed") {
  const std::map<std::string, std::string> causes{
      {"throw", "a spanner in the works"}, {"position", "NaN"}, {"delay", "delay"}, {"chain", "zero"}};
  for (const auto& [fault, cause] : causes) {
    const std::string line = capped + "unruly run unruly.toml --out " + fault + " --set fault=" + fault;
    const std::string message = expect(1, line).err;
    for (const std::string& part : {cause, std::string("dot "), std::string("time 3")}) check_holds(message, part);
    CHECK(contents(path() / fault / "series.csv") == "time,dots\n0,2\n1,2\n2,2\n");
  }
}

TEST_CASE_FIXTURE(Shell, "a population that explodes ends at the memory limit, and keeps its rows") {
#ifdef MASWARP_JEMALLOC
  const std::string explosion = "unruly run unruly.toml --set fault=explosion";
  expect_message(1, capped + explosion + " --set engine.memory_mb=50 --out results", "memory");
  check_holds(contents(path() / "results/series.csv"), "\n8,1458\n");
  expect_message(1, "ulimit -v 500000 && timeout -s KILL 120 " + explosion, "memory");
  // Around these limits, memory runs out while entries are on their way between CLPs. That must not be a crash.
  const std::string traffic =
      "maswarp run scenarios/phold.toml --set processes=100000 --set remote=1 --set mean=0 "
      "--set lookahead=1 --until 3 --threads 2 --set engine.memory_mb=";
  for (const char* limit : {"20", "21", "22", "23"}) expect(0, traffic + limit + "; test $? -le 1");
#else
  skip("a sanitizer's allocator does not account for memory");
#endif
}

TEST_CASE_FIXTURE(Shell, "where no thread can be started, a run uses one or ends with a message") {
#ifdef MASWARP_JEMALLOC
  // No limit on processes binds root. But no stack of this size fits in so little memory.
  const std::string lonely = "ulimit -u 1 && ulimit -s 1000000 && ulimit -v 900000 && exec maswarp ";
  if (execute(command("ulimit -s 1000000")).status != 0) return skip("the size of the stack cannot be raised");
  const std::string birds = "run scenarios/flocking.toml --until 3 --threads 4 --set engine.partition=static --out ";
  expect(0, lonely + birds + "lonely");
  expect(0, "maswarp " + birds + "usual");
  check_same_results(path() / "usual", path() / "lonely");
  expect(0, lonely + "spheres scenarios/tileworld.toml --until 3 --runs 2");
  expect_message(1, lonely + "run scenarios/planners.toml", "a deliberation needs a thread");
#else
  skip("a sanitizer needs more addresses");
#endif
}

TEST_CASE_FIXTURE(Shell, "absurd sizes end quickly with a message") {
  const std::string birds_run = capped + "maswarp run scenarios/flocking.toml --out results ";
  expect_message(2, birds_run + "--set birds=1e30", "birds must be from 0 to 2147483647");
  expect_message(2, birds_run + "--set engine.clps=1e9", "engine.clps must be from 1 to 1024");
  expect_message(2, birds_run + "--set output.every=1e-12", "more than a billion samples");
  expect_message(2, "truncate -s 5G big && " + birds_run + "--set input.bird=big",
                 "cannot read big: it is larger than");
  expect_message(2, capped + "maswarp run big", "cannot read big: it is larger than 1,048,576 bytes");
  expect_message(2, capped + "maswarp run <(yes)", "it is larger than 1,048,576 bytes");
#ifdef MASWARP_JEMALLOC
  expect_message(1, birds_run + "--set birds=2e9 --set engine.memory_mb=100", "memory");
#endif
  CHECK_FALSE(has("results"));
}

TEST_CASE_FIXTURE(Shell, "memory follows the objects, not the size of the world") {
  const Outcome outcome = expect(0, capped + "maswarp run scenarios/flocking.toml --json --until 10 --set birds=2000 " +
                                        "--set width=1e7 --set height=1e7 --out results");
  CHECK(Json::parse(outcome.out)["engine"]["activations"].as<int>() == 20'000);
#ifdef MASWARP_JEMALLOC
  CHECK(Json::parse(outcome.out)["engine"]["peak_memory_mb"].as<double>() < 300);
#endif
}

TEST_CASE_FIXTURE(Shell, "filling a grid to its last cell keeps no copy of it for each search") {
  expect(0, capped + "maswarp run scenarios/schelling.toml --until 0 --set width=200 --set height=200 " +
                "--set agents=40000 --set engine.memory_mb=20");
}

TEST_CASE_FIXTURE(Shell, "a closed pipe or a full standard output is an error, and the results are still written") {
  const std::string run = "maswarp run scenarios/phold.toml --until 1 --out ";
  const std::string closed_pipe = "mkfifo pipe && exec 3<>pipe 4>pipe 3<&- && ";
  expect_message(1, closed_pipe + run + "closed >&4", "cannot write to standard output: Broken pipe");
  expect_message(1, run + "full >/dev/full", "cannot write to standard output: No space left on device");
  expect(0, run + "whole");
  for (const char* folder : {"closed", "full"}) check_same_results(path() / "whole", path() / folder);
}

TEST_CASE_FIXTURE(Shell, "a folder that cannot be written is refused before the run") {
  const std::string endless = capped + "maswarp run scenarios/phold.toml --until 1e9 --out ";
  expect_message(2, endless + "unruly.toml", "cannot write results to unruly.toml: it is a file");
  expect_message(2, endless + "unruly.toml/below", "cannot write results to unruly.toml/below: Not a directory");
  if (geteuid() != 0) expect_message(2, "mkdir -m 555 locked && " + endless + "locked", "Permission denied");
}

}  // namespace
}  // namespace mw::test
