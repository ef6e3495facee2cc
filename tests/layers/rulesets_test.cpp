#include <fmt/format.h>

#include <maswarp/rulesets.hpp>

#include "formats/saved_run/saved_run.hpp"
#include "support/every_way.hpp"

namespace mw::test {
namespace {

struct Counter {
  Cumulative<int> value;
};

struct Notes {
  Id other;
  int seen = 0;  // its own counter, as sensed
  int budget = 0;
  std::string fired;
  std::vector<int> heard;
};

using Rules = Rulesystem<Counter, Notes>;

bool always(const Notes& /*notes*/) { return true; }

Rules::Consequence spend_as(char letter) {
  return [letter](Notes& notes, Effectors&) {
    notes.fired += letter;
    --notes.budget;
  };
}

/// Rules whose sensor says what the agent knows at the start of each cycle.
Rules talkative() {
  Rules rules;
  rules.listen([](Rules::Agent& self, Notes& notes) {
    for (const auto& message : self.messages<int>()) notes.heard.push_back(message.value);
  });
  rules.sense([](Rules::Agent& self, Notes& notes) {
    notes.seen = self->value;
    notes.budget = 3;
    say(self,
        fmt::format("{}: value {}, fired '{}', heard {}", self.now(), notes.seen, notes.fired, notes.heard.size()));
    notes.fired.clear();
  });
  return rules;
}

/// Each agent's `other` is the next in a ring.
Trial ring_of(std::uint64_t agents, const Rules& rules, Time until, Schedule schedule = simultaneous()) {
  const auto define = [=](Model& model) {
    model.type<Counter>("counter").attribute("value", &Counter::value);
    const auto agent = model.agent<Counter, Mind<Notes>>("agent", rules).schedule(schedule);
    model.setup([=](Setup& world) {
      Mind<Notes> mind;
      for (std::uint64_t i = 0; i < agents; ++i) {
        mind.memory.other = {(i + 1) % agents};
        world.spawn(agent, {}, mind);
      }
    });
  };
  return {.define = define, .until = until};
}

void count_up(Notes& /*notes*/, Effectors& out) {
  out.act([](Action& action) { action.add(&Counter::value, 1); });
}

TEST_SUITE_BEGIN("rulesets");

TEST_CASE("rulesets run in order, each firing its first true rule until none holds or its limit is reached") {
  Rules rules = talkative();
  rules.ruleset("until none holds", 10)
      .rule(
          "last one", [](const Notes& notes) { return notes.budget == 1; }, spend_as('a'))
      .rule(
          "any", [](const Notes& notes) { return notes.budget > 0; }, spend_as('b'));
  rules.ruleset("off", 0).rule("never", always, spend_as('x'));
  rules.ruleset("twice", 2).rule("first", always, spend_as('c')).rule("shadowed", always, spend_as('x'));
  CHECK(said_every_way(ring_of(1, rules, 2)).at(1) == "2: value 0, fired 'bbacc', heard 0");
}

TEST_CASE("actions and messages take effect after the cycle, and a message does not start one") {
  Rules rules = talkative();
  rules.ruleset("act", 2).rule("count", always, count_up);
  rules.ruleset("tell").rule("send", always, [](Notes& notes, Effectors& out) { out.send(notes.other, notes.seen); });
  CHECK(said_every_way(ring_of(2, rules, 2)) == Lines{"1: value 0, fired '', heard 0", "1: value 0, fired '', heard 0",
                                                      "2: value 2, fired '', heard 1",
                                                      "2: value 2, fired '', heard 1"});
}

TEST_CASE("the latencies of a cycle add up, delay all that it queued, and make the agent miss cycles") {
  Rules rules = talkative();
  rules.ruleset("quick").rule("count", always, count_up);
  rules.ruleset("slow", 2).rule(
      "send", always, [](Notes& notes, Effectors& out) { out.send(notes.other, 0); }, 0.75);
  CHECK(said_every_way(ring_of(1, rules, 4)) ==
        Lines{"1: value 0, fired '', heard 0", "3: value 1, fired '', heard 2"});
  CHECK(run(ring_of(1, rules, 2.4)).object<Counter>(0).value == 0);
  CHECK(run(ring_of(1, rules, 2.5)).object<Counter>(0).value == 1);
}

TEST_CASE("working memory is rolled back and checkpointed") {
  Rules rules = talkative();
  const auto meddle = [](Notes& notes, Effectors& out) {
    const int amount = notes.seen % 3 + static_cast<int>(notes.heard.size()) + out.random().below(2);
    out.act([=, other = notes.other](Action& action) { action.add(other, &Counter::value, amount); });
    out.send(notes.other, amount);
  };
  rules.ruleset("meddle", 2).rule("with the next", always, meddle, 0.01);
  const Trial trial = ring_of(24, rules, 20, random_order());
  CHECK(!detail::why_unsaveable(compiled_model_of(trial)));
  CHECK(run_every_way(trial).stats.rolled_back > 0);
}

TEST_CASE("a rulesystem that makes no sense is refused by name") {
  CHECK_THROWS_WITH_AS(Rules().rule("lost", always, count_up), "the rule \"lost\" needs a ruleset() before it",
                       ModelError);
  CHECK_THROWS_WITH_AS(Rules().ruleset("odd", -1), "the ruleset \"odd\" has a negative limit", ModelError);
  CHECK_THROWS_WITH_AS(Rules().ruleset("s").rule("early", always, count_up, -1),
                       "the rule \"early\" needs a latency of 0 or more", ModelError);
}

TEST_SUITE_END();

}  // namespace
}  // namespace mw::test
