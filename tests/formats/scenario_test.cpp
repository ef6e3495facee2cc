#include "formats/scenario.hpp"

#include <doctest/doctest.h>

#include <string>
#include <vector>

#include "experiment/experiment.hpp"
#include "formats/record.hpp"
#include "maswarp/error.hpp"
#include "support/checks.hpp"
#include "support/farm.hpp"

namespace mw::detail {
namespace {

using test::check_holds;
using Messages = std::map<std::string, std::string>;

const std::string minimal = "model = \"farm\"\nuntil = 5\n";

Experiment prepared(const Scenario& scenario) { return prepare(scenario, std::vector{test::farm()}); }

std::string refusal(const std::string& text) {
  return test::message_of<InputError>([&] { prepared(parse_scenario(text, "s.toml")); });
}

Scenario overridden(const Messages& overrides) {
  Scenario scenario = parse_scenario(minimal, "s.toml");
  for (const auto& [key, value] : overrides) override_key(scenario, key, value, "--set");
  return prepared(scenario).scenario;
}

TEST_CASE("every key of a scenario is read, and written back as it was") {
  const std::string text = R"(model = "farm"
seed = 9223372036854775807
until = 0.1

[params]
animals = 12
breeds_at = -1
ending = "stop"
ends_at = 3
step = 0.25
torus = true

[engine]
sync = "moderate"
threads = 3
partition = "static"
clps = 5
window = 0.5
history_mb = 16
memory_mb = 900
cost_threshold = 4
access_threshold = 6
load_threshold = 0.2

[output]
every = 0.01
checkpoint_seconds = 60
report = false
snapshots = ["animal", "depth"]
snapshot_every = 2
trace = ["12", "animal"]
)";
  const Scenario scenario = parse_scenario(text, "s.toml");
  CHECK(to_toml(scenario) == text);
  CHECK(scenario.engine.sync == Sync::moderate);
  CHECK(scenario.engine.partition == Partition::fixed);
  const TraceFilter trace = prepared(scenario).trace;
  CHECK(trace.ids == std::vector{Id{12}});
  CHECK(trace.kinds == std::vector<std::string>{"animal"});
}

TEST_CASE("defaults are filled in, and automatic values stay automatic") {
  const std::string text = to_toml(overridden({}));
  check_holds(text, "seed = 1\n");
  check_holds(text, "animals = 2\n");
  check_holds(text, "# threads is automatic\n");
  CHECK(parse_scenario(text, "s.toml").engine.threads == 0);
}

TEST_CASE("a wrong scenario is refused with its line, the cause and the remedy") {
  const Messages messages{
      {"[params]\nanimlas = 3", "s.toml:4: no parameter \"animlas\"; did you mean \"animals\"?"},
      {"[params]\nzzz = 3", "s.toml:4: no parameter \"zzz\"; choose from animals, step, torus"},
      {"[params]\nanimals = 1001", "s.toml:4: animals must be from 0 to 1000, not 1001"},
      {"[params]\nanimals = 2.5", "s.toml:4: animals must be a whole number, not 2.5"},
      {"[params]\nanimals = \"3\"", "s.toml:4: animals must be a whole number, not the text \"3\""},
      {"[params]\nanimals = [3]", "s.toml:4: params.animals must be one number, text, true or false, not a list"},
      {"[params]\nends_at = 3000000000", "s.toml:4: ends_at must be from -2147483648 to 2147483647"},
      {"[params]\nstep = 0", "s.toml:4: step must be above 0, not 0"},
      {"[params]\nstep = nan", "s.toml:4: step must be a finite number"},
      {"[params]\ntorus = 1", "s.toml:4: torus must be true or false, not 1"},
      {"[params]\nending = \"Stop\"", "s.toml:4: ending cannot be \"Stop\"; did you mean \"stop\"?"},
      {"[params]\nnote = \"absent.txt\"", "s.toml:4: cannot read absent.txt: No such file"},
      {"[input]\nanimal = \"/dev/zero\"", "s.toml:4: cannot read /dev/zero: it is a device"},
      {"[input]\nanimal = \".\"", "s.toml:4: cannot read .: it is a folder"},
      {"[input]\nanimal = 3", "s.toml:4: animal must be text in quotes, not 3"},
      {"sead = 2", "s.toml:3: no key \"sead\"; did you mean \"seed\"?"},
      {"animals = 2", "a model's parameters go under [params]"},
      {"seed = -1", "s.toml:3: seed must be at least 0, not -1"},
      {"threads = 2", "s.toml:3: \"threads\" belongs under [engine]"},
      {"[params]\nseed = 2", "s.toml:4: \"seed\" belongs above the first table"},
      {"params = 2", "s.toml:3: params is a table"},
      {"[engine]\nseed = 2", "s.toml:4: \"seed\" belongs above the first table"},
      {"[engin]\nthreads = 2", "s.toml:4: no table \"engin\"; did you mean \"engine\"?"},
      {"[engine]\nthread = 2", "s.toml:4: no key \"thread\" in [engine]; did you mean \"threads\"?"},
      {"[engine]\nthreads = 0", "s.toml:4: engine.threads must be from 1 to 1024, not 0"},
      {"[engine]\nclps = 100000", "s.toml:4: engine.clps must be from 1 to 1024"},
      {"[engine]\nsync = \"optimist\"", "did you mean \"optimistic\"?"},
      {"[output]\nevery = 0", "s.toml:4: output.every must be above 0"},
      {"[output]\nevery = 1e-300", "s.toml:4: output.every = 1e-300 asks for more than a billion samples"},
      {"[output]\nsnapshots = [\"dept\"]", "s.toml:4: no type or field \"dept\"; did you mean \"depth\"?"},
      {"[output]\ntrace = [\"post\"]", "s.toml:4: no kind of LP \"post\"; choose from animal"},
      {"[params]\nending = stop", "s.toml:4: \"ending = stop\" is not valid TOML"},
      {"until = 6", "s.toml:3: \"until = 6\" is not valid TOML"},
  };
  for (const auto& [lines, message] : messages) check_holds(refusal(minimal + lines), message);
  check_holds(refusal(""), "s.toml: it names no model");
  check_holds(refusal("model = 'farm'"), "s.toml: it does not say when to end");
  check_holds(refusal("model = 'fram'"), "s.toml:1: no model \"fram\"; did you mean \"farm\"?");
  check_holds(refusal("model = 'farm'\nuntil = inf"), "s.toml:2: until must be a finite number");
}

TEST_CASE("absurd nesting is refused before it can overflow the stack") {
  std::string dotted = "a";
  for (int i = 0; i < 100'000; ++i) dotted += ".a";
  check_holds(refusal(minimal + dotted + " = 1"), "s.toml:3: keys are nested too deeply");
  check_holds(refusal(minimal + "a = " + std::string(100'000, '[')), "s.toml:3:");
}

TEST_CASE("an override is text that takes the type of its key") {
  const Scenario scenario = overridden({{"animals", "1e2"},
                                        {"params.step", "0.5"},
                                        {"torus", "true"},
                                        {"ending", "\"sleep\""},
                                        {"ends_at", "1_000"},
                                        {"seed", "9007199254740993"},
                                        {"engine.partition", "single"},
                                        {"output.snapshots", "animal, post"}});
  CHECK(scenario.params.at("animals").value == ParamValue{100});
  CHECK(scenario.params.at("step").value == ParamValue{0.5});
  CHECK(scenario.params.at("torus").value == ParamValue{true});
  CHECK(scenario.params.at("ending").value == ParamValue{"sleep"});
  CHECK(scenario.params.at("ends_at").value == ParamValue{1000});
  CHECK(scenario.seed == 9007199254740993U);
  CHECK(scenario.engine.partition == Partition::single);
  CHECK(scenario.output.snapshots == std::vector<std::string>{"animal", "post"});

  const auto refused = [](const Messages& overrides) {
    return test::message_of<InputError>([&] { overridden(overrides); });
  };
  check_holds(refused({{"animals", "many"}}), "--set: animals must be a whole number, not \"many\"");
  check_holds(refused({{"seed", "18446744073709551615"}}), "--set: seed must be written out in digits, and below 2^63");
  check_holds(refused({{"threads", "2"}}), "--set: no such key; did you mean \"engine.threads\"?");
}

TEST_CASE("an override spells a bool as a table may") {
  for (const std::string word : {"0", "False", "no", "1", "TRUE", "yes"}) {
    CAPTURE(word);
    const bool truth = word == "1" || word == "TRUE" || word == "yes";
    const Scenario scenario = overridden({{"torus", word}, {"output.report", word}});
    CHECK(scenario.params.at("torus").value == ParamValue{truth});
    CHECK(scenario.output.report == truth);
  }
  check_holds(test::message_of<InputError>([] { overridden({{"torus", "2"}}); }), "torus must be true or false, not 2");
}

TEST_CASE("a scenario and a model's file survive a BOM, UTF-16 and CRLF, and paths start from the scenario") {
  const auto utf16 = [](const std::string& ascii) {
    std::string wide = "\xFF\xFE";
    for (const char c : ascii) wide += {c, '\0'};
    return wide;
  };
  const std::string text = "model = 'farm'\r\nuntil = 5\r\n[params]\r\nnote = '../note.txt'\r\n";
  const test::Scratch scratch;
  scratch.write("note.txt", utf16("one\r\ntwo\r\n"));
  for (const std::string& bytes : {"\xEF\xBB\xBF" + text, utf16(text), "# M\xFCller\r\n" + text}) {
    CHECK(prepared(read_scenario(scratch.write("inner/s.toml", bytes))).files.at("note").text == "one\ntwo\n");
  }
}

TEST_CASE("a record keeps every digit of its costs") {
  const Record record{minimal, {{{3, 1}, {0.1 + 0.2, true, 0}}, {{id_limit - 1, 2}, {2, false, 7}}}};
  const Record read = parse_record(record_json(record), "r.json");
  CHECK(read.costs == record.costs);
  CHECK(read.scenario == minimal);
}

TEST_CASE("a damaged record is refused by name") {
  const std::string head = R"({"format": "maswarp-record", "version": 1, "scenario": "", "costs": )";
  const std::string cost = R"({"lp": 1, "ticket": 1, "seconds": 1, "ended": true, "offers": 0})";
  const Messages messages{
      {head, "it is damaged"},
      {std::string(200'000, '['), "it is damaged"},
      {"[]", "\"format\" is missing"},
      {R"({"format": "maswarp-record", "version": 2})", "its format is version 2"},
      {head + "[" + cost + "," + cost + "]}", "a deliberation is listed twice"},
      {head + R"([{"lp": -1, "ticket": 1, "seconds": 1, "ended": true, "offers": 0}]})",
       "\"lp\" is missing or has a wrong value"},
      {head + R"([{"lp": 1, "ticket": 1, "seconds": -1, "ended": true, "offers": 0}]})", "a cost is negative"},
  };
  for (const auto& each : messages) {
    check_holds(test::message_of<InputError>([&] { parse_record(each.first, "r.json"); }),
                "cannot replay r.json: " + each.second);
  }
}

}  // namespace
}  // namespace mw::detail
