#include "maswarp/outside.hpp"

#include <thread>

#include "layers/agent_link.hpp"
#include "scenarios/bundled.hpp"
#include "support/checks.hpp"
#include "support/every_way.hpp"
#include "support/program.hpp"

namespace mw::test {
namespace {

const std::string greet = R"(read -r line; echo '{"version": 1}'; )";

/// A shell program that answers its first questions with these lists of actions, and then runs `afterwards`.
std::string answering(const Lines& answers, const std::string& afterwards = "read -r line") {
  std::string script = greet;
  int turn = 0;
  for (const std::string& actions : answers)
    script += "read -r line; echo '{\"turn\": " + std::to_string(++turn) + ", \"actions\": " + actions + "}'; ";
  return script + afterwards;
}

struct Pawn {
  int mood = 0;
  Cumulative<int> coins;
  Static<int> birth;
};

/// One pawn that asks once a step, and writes each value that it gets to all its attributes.
Trial pawn(Time until, const std::string& command, double seconds = 60, const Json& percept = {}) {
  const auto define = [=](Model& model) {
    model.type<Pawn>("pawn")
        .attribute("mood", &Pawn::mood)
        .attribute("coins", &Pawn::coins)
        .attribute("birth", &Pawn::birth);
    auto pawns = model.agent<Pawn>("pawn").schedule(simultaneous());
    pawns.behave([=, outside = Outside(model, pawns, "pawn")](Self<Pawn>& self) {
      for (const Json& value : outside.ask(self, percept)) {
        Action action = self.act();
        write_attribute(action, self.id(), &Pawn::mood, value);
        write_attribute(action, self.id(), &Pawn::coins, value);
        write_attribute(action, self.id(), &Pawn::birth, value);
      }
    });
    model.setup([=](Setup& setup) { setup.spawn(pawns, {0, 0, 7}); });
  };
  return {.define = define, .until = until, .link = [=] { return detail::link_to_program(command, seconds); }};
}

Trial recording(Trial trial, std::string& record) {
  trial.link = [make = trial.link, &record] {
    auto link = make();
    record.clear();
    link->record_to([&record](const std::string& piece) { record += piece; });
    return link;
  };
  return trial;
}

Trial replaying(Trial trial, const std::string& record) {
  trial.link = [=] { return detail::link_to_record("agent.jsonl", record); };
  return trial;
}

TEST_CASE("the Python soldier clears mines, alike on any threads, and its record replays in every way") {
  Trial trial{bundled_model("minesweeper").define,
              400,
              {{"size", 12}, {"soldiers", 5}, {"mines", 10}, {"trees", 5}, {"rivers", 1}}};
  const std::uint64_t by_own_rules = run(trial).digest;
  trial.link = [] {
    return detail::link_to_program("python3 '" + source_path("scenarios/soldier.py").string() + "'", 60);
  };
  std::string record;
  const History played =
      run_every_way(recording(trial, record), {on_threads(3, Sync::optimistic, Partition::fixed), under_adversary(1)});
  CHECK(played.metric("mines_cleared") == 10);
  CHECK(played.ending == detail::Ending::stopped);
  CHECK(played.digest != by_own_rules);

  std::vector<Way> ways = every_way();
  std::erase_if(ways, [](const Way& way) { return way.restored; });
  CHECK(difference(played, run_every_way(replaying(trial, record), ways)) == "");
}

TEST_CASE("the command line names the program, records its answers and replays them without it") {
  const Scratch folder;
  const auto play = [&](const std::string& out, Lines arguments) {
    arguments.insert(arguments.begin(), {"run", source_path("scenarios/minesweeper.toml"), "--until", "40"});
    arguments.insert(arguments.end(), {"--agent-seconds", "60", "--out", folder / out});
    return maswarp(arguments);
  };
  const std::string soldier = "python3 '" + source_path("scenarios/soldier.py").string() + "'";
  REQUIRE(play("played", {"--agent", soldier, "--threads", "3"}).status == 0);
  REQUIRE(play("replayed", {"--replay", folder / "played", "--sync", "sequential"}).status == 0);
  check_same_results(folder / "played", folder / "replayed");

  // Its input ends after the greeting and ten cycles of twelve soldiers.
  const Outcome died = play("died", {"--agent", "sed -u 121q | " + soldier});
  CHECK(died.status == 1);
  check_holds(died.err, "at time 11: the outside agent");
  const std::string kept = contents(folder / "died/series.csv");
  check_holds(kept, "\n10,");
  CHECK(contents(folder / "played/series.csv").starts_with(kept));
}

TEST_CASE("the lines of protocol version 1") {
  const Scratch folder;
  const Json percept = Json::object({{"text", "a\"\n\xff"}, {"at", Cell{1, 2}}, {"who", Id{UINT64_MAX - 1}}});
  const std::string command = "tee '" + folder / "heard" + "' | { " + answering({"[3, 4.0]"}) + "; }";
  const Pawn played = run(pawn(1, command, 60, percept)).object<Pawn>(0);
  CHECK(contents(folder / "heard") == R"({"protocol":"maswarp-agent","version":1}
{"turn":1,"role":"pawn","agent":"0","time":1.0,"percept":{"text":"a\"\n\ufffd","at":[1,2],"who":"18446744073709551614"}}
)");
  CHECK(played.mood == 4);
  CHECK(played.coins.value == 7);
  CHECK(played.birth.value == 7);  // static, so the write was ignored
}

TEST_CASE("a record of version 1 replays, and only for the run that it records") {
  const std::string record = R"({"format":"maswarp-agent-record","version":1}
{"agent":"0","time":1.0,"asked":"fe70f7e88f528afa","actions":[5]}
)";
  std::string written;
  run(recording(pawn(1, answering({"[5]"})), written));
  CHECK(written == record);
  CHECK(run(replaying(pawn(1, ""), record)).object<Pawn>(0).mood == 5);
  fails_every_way(replaying(pawn(2, ""), record), {"agent.jsonl", "no more answers", "time 2"}, {});
  fails_every_way(replaying(pawn(1, "", 1, "another"), record), {"another percept"}, {});
  fails_every_way(replaying(pawn(1, ""), record + "{\"agent\""), {"agent.jsonl:3"}, {});
  fails_every_way(replaying(pawn(1, ""), ""), {"agent.jsonl:1"}, {});
  fails_every_way(replaying(pawn(1, ""), R"({"format":"maswarp-agent-record","version":2})"), {"version 2"}, {});
}

TEST_CASE("a program that misbehaves ends the run with the cause, and what was committed stays") {
  const auto says = [](const std::string& line) { return "read -r line; echo '" + line + "'; read -r line"; };
  const std::vector<std::pair<std::string, std::string>> misdeeds{
      {"exit 3", "exited with status 3"},
      {"read -r line; kill -9 $$", "died of signal 9"},
      {"exec >&-; read -r line; read -r line", "closed its standard output"},
      {says("hello"), "expected JSON, not \"hello\""},
      {says("[]"), "member \"turn\""},
      {says(R"({"turn": 1, "actions": []})"), "answered turn 1 in turn 2"},
      {says(R"({"turn": 2, "actions": 5})"), "a list"},
      {says(R"({"turn": 2, "actions": [1e10]})"), "a whole number"},
      {says(std::string(5000, '[')), "nested"},
      {"read -r line; exec head -c 3000000 /dev/zero", "a line of over 1048576 bytes"}};
  for (const auto& [misdeed, cause] : misdeeds) {
    Trial trial = pawn(5, answering({"[1]"}, misdeed));
    trial.every = 1;
    fails_every_way(trial, {cause, "pawn 0", "time 2"}, {});
    CHECK(run(trial, on_threads(2)).series.size() == 2);
  }
  fails_every_way(pawn(1, "/no/such/program 2>/dev/null"), {"/no/such/program", "status 127"}, {});
  fails_every_way(pawn(1, R"(echo '{"version": 2}')"), {"version 2"}, {});
  Trial unplayed = pawn(1, "");
  unplayed.link = nullptr;
  fails_every_way(unplayed, {"--agent"}, {});
}

bool is_running(const std::string& pid) {
  try {
    return contents("/proc/" + pid + "/stat").find(") Z") == std::string::npos;
  } catch (const std::exception&) {
    return false;
  }
}

TEST_CASE("a program that neither reads nor answers meets the time limit, and leaves no process behind") {
  const Scratch folder;
  const std::string command = "sleep 600 & printf %s $! > '" + folder / "pid" + "'; " + greet + "wait";
  fails_every_way(pawn(1, command, 1, std::string(1000000, 'x')), {"no answer within 1 seconds"}, {});
  const std::string grandchild = contents(folder / "pid");
  for (int look = 0; look < 1000 && is_running(grandchild); ++look)  // a signal takes a moment
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  CHECK_FALSE(is_running(grandchild));
}

// At quadratic cost, this case and the next would take many minutes.
TEST_CASE("the longest answer may be a list of as many objects as fit") {
  const std::size_t count = detail::longest_agent_line / 3 - 10;
  std::string line = R"({"turn":1,"actions":[{})";
  for (std::size_t i = 1; i < count; ++i) line += ",{}";
  CHECK(detail::actions_in_reply(line + "]}", 1).text().size() == 3 * count + 1);
}

TEST_CASE("each member of a large object can be looked up") {
  constexpr int count = 30'000;
  std::vector<std::pair<std::string, Json>> members;
  for (int i = 0; i < count; ++i) members.emplace_back(std::to_string(i), i);
  const Json object = Json::list({Json::object(members)}).items().at(0);
  int right = 0;
  for (const auto& [name, value] : members) right += object.has(name) && object[name].text() == value.text() ? 1 : 0;
  CHECK(right == count);
}

TEST_CASE("JSON may be nested 64 deep") {
  const auto nested = [](std::size_t depth) { return std::string(depth, '[') + "1" + std::string(depth, ']'); };
  CHECK(Json::parse(nested(64)).text() == nested(64));
  const Json brackets('"' + nested(65));
  CHECK(Json::parse(brackets.text()).text() == brackets.text());
  check_holds(message_of<ModelError>([&] { Json::parse(nested(65)); }), "nested at most 64 deep");
}

TEST_CASE("a Json gives back what it was made from, and refuses to be read as anything else") {
  enum class Colour : std::uint8_t { red, blue };
  const Json made =
      Json::parse(Json::list({true, -5, 0.1, Colour::blue, "é", Id{}, Vec2{0.5, 2}, UINT64_MAX, never}).text());
  const std::vector<Json> items = made.items();
  CHECK(items[0].as<bool>());
  CHECK(items[1].as<std::int8_t>() == -5);
  CHECK(items[2].as<double>() == 0.1);
  CHECK(items[3].as<Colour>() == Colour::blue);
  CHECK(items[4].as<std::string>() == "é");
  CHECK(items[5].as<Id>() == Id{});
  CHECK(items[6].as<Vec2>() == Vec2{0.5, 2});
  CHECK(items[7].as<std::uint64_t>() == UINT64_MAX);
  CHECK(items[8].text() == "null");
  CHECK(Json("12").as<Id>() == Json(12).as<Id>());
  CHECK(Json::object({{"a", 1}}).has("a"));
  CHECK_FALSE(made.has("a"));
  CHECK_THROWS_AS(void(items[0].as<int>()), ModelError);
  CHECK_THROWS_AS(void(items[1].as<unsigned>()), ModelError);
  CHECK_THROWS_AS(void(items[1].as<Id>()), ModelError);
  CHECK_THROWS_AS(void(items[4].as<double>()), ModelError);
  CHECK_THROWS_AS(void(items[6].as<Cell>()), ModelError);
  CHECK_THROWS_AS(void(items[7].as<std::int64_t>()), ModelError);
  CHECK_THROWS_AS(void(made.as<Vec2>()), ModelError);
  CHECK_THROWS_AS(Json::parse("1e999"), ModelError);
}

}  // namespace
}  // namespace mw::test
