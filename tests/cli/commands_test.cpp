#include "cli/shell.hpp"
#include "maswarp/json.hpp"

namespace mw::test {
namespace {

const std::string flock = "maswarp run scenarios/flocking.toml --until 3 --set birds=50";

TEST_CASE_FIXTURE(Shell, "help and version") {
  const std::string help = expect(0, "maswarp --help").out;
  for (const char* name : {"run", "verify", "models", "resume", "new", "sweep", "spheres"}) {
    check_holds(help, std::string("\n  ") + name + " ");
    check_holds(expect(0, std::string("maswarp ") + name + " --help").out, std::string("Usage: maswarp ") + name);
  }
  CHECK(expect(0, "maswarp --version").out == "maswarp " MASWARP_VERSION "\n");
  expect_message(2, "maswarp", "Commands:");
}

TEST_CASE_FIXTURE(Shell, "bad usage gets status 2 and a remedy, before anything is written") {
  write("flock.toml", "model = 'flocking'\nuntil = 1\n[params]\nvisoin = 3\n");
  write("birds.csv", "x,y,vx,vy\n1,2,3,four\n");
  const std::map<std::string, std::string> messages{
      {"maswarp rum", "no command \"rum\"; did you mean \"run\"?"},
      {"maswarp flock.toml", "did you mean `maswarp run flock.toml`?"},
      {"maswarp run", "SCENARIO is required; see `maswarp run --help`"},
      {"maswarp run absent.toml", "cannot read absent.toml: No such file or directory"},
      {"maswarp run flock.toml", "flock.toml:4: no parameter \"visoin\"; did you mean \"vision\"?"},
      {flock + " --thread 2", "no option --thread; did you mean \"--threads\"?"},
      {flock + " extra", "extra"},
      {flock + " --threads 100000", "--threads 100000: engine.threads must be from 1 to 1024"},
      {flock + " --until -1", "--until -1: until must be at least 0"},
      {flock + " --sync fast", "choose from optimistic, sequential, synchronous, conservative, moderate"},
      {flock + " --set birds", "--set birds: write KEY=VALUE"},
      {flock + " --set birds=-5", "--set birds=-5: birds must be from 0"},
      {flock + " --set input.bird=birds.csv", "birds.csv:2: column \"vy\": \"four\" is not a number"},
      {flock + " --agent true", "the model \"flocking\" opens no agent to outside programs"},
      {flock + " --replay absent", "cannot read absent/record.json"},
  };
  for (const auto& [line, message] : messages) expect_message(2, line + " --out results", message);
  CHECK_FALSE(has("results"));
}

TEST_CASE_FIXTURE(Shell, "a run prints its summary, and writes nothing unless asked") {
  const Outcome text = expect(0, flock + " --seed 7 --threads 3");
  const Json json = Json::parse(expect(0, flock + " --seed 7 --threads 3 --json").out);
  CHECK(text.err.empty());
  check_holds(text.out, "flocking, seed 7, ran to time 3\n");
  check_holds(text.out, "digest " + json["digest"].as<std::string>());
  CHECK(expect(0, flock + " --quiet").out.empty());
  CHECK(expect(0, "ls").out == "scenarios\nunruly.toml\n");

  CHECK(json["model"].as<std::string>() == "flocking");
  CHECK(json["seed"].as<int>() == 7);
  CHECK(json["until"].as<int>() == 3);
  CHECK(json["end_time"].as<int>() == 3);
  CHECK(json["digest"].as<std::string>().size() == 16);
  CHECK(json["metrics"]["polarisation"].as<double>() > 0);
  const Json engine = json["engine"];
  CHECK(engine["sync"].as<std::string>() == "optimistic");
  CHECK(engine["threads"].as<int>() == 3);
  CHECK(engine["activations"].as<int>() == 150);
  for (const char* name : {"seconds", "actions", "efficiency", "clps", "peak_memory_mb"})
    CHECK(engine[name].as<double>() > 0);
  CHECK(engine["clp_bytes"].items().at(0).as<double>() > 0);
  for (const char* name : {"refused", "rolled_back", "gvt_rounds", "splits", "merges", "migrations", "access_cost"}) {
    CHECK(engine.has(name));
  }
}

TEST_CASE_FIXTURE(Shell, "the output folder holds the summary, and a scenario that repeats the run from anywhere") {
  const std::string printed = expect(0, flock + " --seed 5 --json --out deep/first").out;
  CHECK(printed == contents(path() / "deep/first/summary.json"));
  CHECK(expect(0, "ls deep/first").out ==
        "checkpoint\nfinal\nrecord.json\nreport.html\nscenario.toml\nseries.csv\nsummary.json\n");
  expect(0, "cd deep && maswarp run first/scenario.toml --out ../second");
  check_same_results(path() / "deep/first", path() / "second");
  expect_message(2, flock + " --out second", "give --force");
  expect(0, "maswarp run second/scenario.toml --out second --force");
  check_same_results(path() / "deep/first", path() / "second");
}

TEST_CASE_FIXTURE(Shell, "a progress bar is drawn on a terminal only") {
  const std::string endless = "timeout --foreground -s INT 1 maswarp run scenarios/flocking.toml --until 1e9";
  const auto on_terminal = [&](const std::string& line) {
    return expect(0, "python3 -c 'import pty, sys; pty.spawn(sys.argv[1:])' " + line).out;
  };
  check_holds(on_terminal(endless), "%  time ");
  CHECK(expect(124, endless).err.find('%') == std::string::npos);
}

TEST_CASE_FIXTURE(Shell, "models lists the models and describes each") {
  check_holds(expect(0, "maswarp models").out, "  flocking ");
  expect(0, "for name in $(maswarp models | awk '{print $1}'); do maswarp models $name || exit; done");
  const std::string flocking = expect(0, "maswarp models flocking | tr -s ' '").out;
  check_holds(flocking, "\n birds 400 whole number, at least 0 how many birds\n");
  check_holds(flocking, "\n order \"random\" random, simultaneous ");
  check_holds(flocking, "\n bird x, y number exclusive\n vx, vy number exclusive\n");
  check_holds(flocking, "\n polarisation ");
  const std::string tileworld = expect(0, "maswarp models tileworld | sed -n '/^Declarations/,/^$/p'").out;
  for (const char* word : {"publishes", "subscribes", "hole", "depth", "(removal)"}) check_holds(tileworld, word);
  expect_message(2, "maswarp models flock", "no model \"flock\"; did you mean \"flocking\"?");
}

TEST_CASE_FIXTURE(Shell, "verify tries every mode, or the one asked for") {
  const std::string all = expect(0, "maswarp verify scenarios/flocking.toml --until 3").out;
  for (const char* mode : {"sequential", "optimistic", "synchronous", "conservative", "moderate", "verified"})
    check_holds(all, mode);
  const std::string one =
      expect(0, "maswarp verify scenarios/flocking.toml --until 3 --sync conservative --threads 5").out;
  check_holds(one, "conservative   5 threads");
  CHECK(one.find("optimistic") == std::string::npos);
}

TEST_CASE_FIXTURE(Shell, "verify divides even a short run among CLPs, unless it is given a partition") {
  const std::string verify = "maswarp verify scenarios/flocking.toml --until 1 --threads 2";
  check_holds(expect(0, verify + " | grep -c 'the same in 4 CLPs'").out, "4");
  check_holds(expect(0, verify + " --set engine.partition=single | grep -c 'the same in 1 CLP,'").out, "4");
}

TEST_CASE_FIXTURE(Shell, "verify exposes a model with global state, and names the first difference") {
  const std::string out = expect(1, "unruly verify unruly.toml --set fault=global").out;
  check_holds(out, "The optimistic run differs from the first: the digest is ");
  check_holds(out, "The first difference is at time 3, microstep ");
  check_holds(out, " of dot ");
  check_holds(out, "Two sequential runs differ too");
}

TEST_CASE_FIXTURE(Shell, "verify fails for a model that fails, even in the same way everywhere") {
  check_holds(expect(1, "unruly verify unruly.toml --set fault=throw").err, "every mode fails in the same way: ");
}

TEST_CASE_FIXTURE(Shell, "measured costs are recorded, replayed and verified") {
  const std::string planners = " scenarios/planners.toml --set cost=measured --set knob=1000 --until 60";
  expect(0, "maswarp run" + planners + " --out first");
  check_holds(contents(path() / "first/record.json"), "\"ticket\": 1, \"seconds\": 0.");
  for (const std::string threads : {"1", "3"}) {
    expect(0, "maswarp run first/scenario.toml --replay first --out " + threads + " --threads " + threads);
    check_same_results(path() / "first", path() / threads);
  }
  expect(0, "maswarp verify" + planners);
  expect_message(2, "maswarp run" + planners + " --replay first --seed 77",
                 "first/record.json is from a run with seed = ");
}

TEST_CASE_FIXTURE(Shell, "new refuses a bad name and a folder in use") {
  expect_message(2, "maswarp new 'my model'", "cannot name a project");
  expect_message(2, "maswarp new test", "cannot name a project");
  expect(0, "maswarp new mine --git https://example.org/maswarp.git");
  check_holds(contents(path() / "mine/subprojects/maswarp.wrap"), "url = https://example.org/maswarp.git\n");
  expect_message(2, "maswarp new mine", "mine already exists");
}

}  // namespace
}  // namespace mw::test
