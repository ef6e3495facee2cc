#include <algorithm>
#include <cmath>
#include <set>

#include "support/play.hpp"

namespace mw::test {
namespace {

using detail::Ending;
using namespace std::string_literals;

/// `count` LPs without bodies, each with a number as its private state.
Trial processes(int count, const std::function<void(Process<int>&)>& behaviour, Time until = 100,
                std::optional<Schedule> schedule = {}) {
  const auto define = [=](Model& model) {
    auto kind = model.process<int>("process", behaviour);
    if (schedule) kind.schedule(*schedule);
    model.setup([=](Setup& setup) {
      for (int i = 0; i < count; ++i) setup.spawn(kind);
    });
  };
  return {define, until};
}

TEST_CASE_FIXTURE(Play, "a zero delay, or one too small to change the time, leads to the next microstep") {
  at(1, ann, [](Actor& self) {
    self.send(bob, "tiny"s, 1e-300);
    self.send(bob, "zero"s);
    self.send(bob, "minus zero"s, -0.0);
  });
  at(1, bob, [](Actor& self) { tell(self, "cue"); });
  CHECK(said() == Lines{"1 bob: cue", "1 bob: tiny from ann at 1", "1 bob: zero from ann at 1",
                        "1 bob: minus zero from ann at 1"});
  CHECK(run(trial()).stats.activations == 3);
}

TEST_CASE_FIXTURE(Play, "an LP wakes once with all that is due: messages by send instant, sender and order sent") {
  const auto write = [](Time delay) {
    return [delay](Actor& self) {
      self.send(ann, "b"s, delay);
      self.send(ann, "a"s, delay);
    };
  };
  at(1, cat, write(2));
  at(2, cat, write(1));
  at(2, bob, write(1));
  at(3, ann, [](Actor& self) { tell(self, std::to_string(self.message_count())); });
  CHECK(said() == Lines{"3 ann: b from cat at 1", "3 ann: a from cat at 1", "3 ann: b from bob at 2",
                        "3 ann: a from bob at 2", "3 ann: b from cat at 2", "3 ann: a from cat at 2", "3 ann: 6"});
  CHECK(run(trial()).stats.activations == 4);
}

TEST_CASE_FIXTURE(Play, "messages of one microstep go by the sender's id, not its rank or phase") {
  at(1, cat, [](Actor& self) { self.act(1).send(ann, "by action"s, 1); });
  at(2, bob, [](Actor& self) { self.send(ann, "directly"s, 1); });
  at(2, cat, [](Actor& self) { self.send(ann, "afterwards"s, 1); });
  CHECK(said() ==
        Lines{"3 ann: directly from bob at 2", "3 ann: by action from cat at 2", "3 ann: afterwards from cat at 2"});
}

TEST_CASE_FIXTURE(Play, "a message from set-up has no sender and comes first, and a structured one arrives whole") {
  struct Parcel {
    std::map<std::string, std::vector<int>> lists;
    std::optional<Vec2> place;
  };
  amend = [](Model& model, auto& /*actors*/) {
    model.setup([](Setup& setup) {
      setup.send(ann, "go"s, 2);
      setup.send(bob, Parcel{{{"a", {}}, {"b", std::vector<int>(5000, 7)}}, Vec2{1, 2}});
    });
  };
  always = [](Actor& self) {
    for (const auto& [sender, sent, parcel] : self.messages<Parcel>())
      tell(self, fmt::format("{} {} {}", parcel.lists.size(), parcel.lists.at("b").at(4999), parcel.place->y));
  };
  at(0, cat, [](Actor& self) { self.send(ann, "stay"s, 2); });
  CHECK(said() == Lines{"0 bob: 2 7 2", "2 ann: go from nobody at 0", "2 ann: stay from cat at 0"});
}

TEST_CASE("setting the timer replaces it, and waking for another reason leaves it") {
  const auto behaviour = [](Process<int>& self) {
    say(self, fmt::format("{} {}", self.now(), self.timer_fired()));
    if (self.now() == 0) {
      self.wake_in(1);
      self.wake_in(5);
      for (const Time delay : {2, 6, 8}) self.send(self.id(), 0, delay);
    }
    if (self.now() == 5) self.wake_at(20);
    if (self.now() == 6) self.wake_at(7);
    if (self.now() == 7) self.wake_in(9);
    if (self.now() == 8) self.sleep();
  };
  CHECK(said_every_way(processes(1, behaviour)) ==
        Lines{"0 true", "2 false", "5 true", "6 false", "7 true", "8 false"});
}

TEST_CASE("a new LP first runs at the next microstep, or after its delay, with the state that it was given") {
  const auto behaviour = [](Process<int>& self) {
    say(self, fmt::format("{} at {}", self.state(), self.now()));
    if (self.now() > 0) return;
    self.act(1).spawn(self.kind(), {}, 1);
    self.act(1).spawn(self.kind(), {}, 2, {.delay = 2});
    self.wake_in(1);
  };
  CHECK(said_every_way(processes(1, behaviour)) == Lines{"0 at 0", "0 at 1", "1 at 1", "2 at 3"});
}

TEST_CASE("1,000 steps of 0.1 give 1,000 activations, on round times") {
  const auto behaviour = [](Process<int>& self) {
    if (self.step() != ++self.state() || self.now() != self.state() / 10.0) say(self, "drift");
  };
  const Trial trial = processes(1, behaviour, 100, simultaneous(0.1));
  CHECK(said_every_way(trial).empty());
  CHECK(run(trial).stats.activations == 1000);
}

TEST_CASE("in random order each LP wakes once in each step, in an order that changes") {
  const auto behaviour = [](Process<int>& self) {
    const int step = ++self.state();
    const bool inside = self.step() == step && self.now() > 2 * (step - 1) && self.now() <= 2 * step;
    say(self, inside ? std::to_string(self.id().value) : "outside");
  };
  const Lines order = said_every_way(processes(3, behaviour, 100, random_order(2)));
  REQUIRE(order.size() == 150);
  std::set<Lines> orders;
  for (auto step = order.begin(); step != order.end(); step += 3) {
    CHECK(std::set(step, step + 3) == std::set{"0"s, "1"s, "2"s});
    orders.emplace(step, step + 3);
  }
  CHECK(orders.size() == 6);
}

TEST_CASE("kinds with different steps keep each to its own") {
  const auto define = [](Model& model) {
    for (const Time step : {1.0, 0.75}) {
      const std::string name = step == 1 ? "slow" : "fast";
      const auto kind = model
                            .process(name,
                                     [=](Process<>& self) {
                                       say(self, name + " " + std::to_string(static_cast<int>(self.now() * 100)));
                                     })
                            .schedule(simultaneous(step));
      model.setup([=](Setup& setup) { setup.spawn(kind); });
    }
  };
  CHECK(said_every_way({define, 4}) == Lines{"fast 75", "slow 100", "fast 150", "slow 200", "fast 225", "slow 300",
                                             "fast 300", "fast 375", "slow 400"});
}

TEST_CASE("a schedule survives other wakings, and a young LP joins it in the next step") {
  const auto behaviour = [](Process<int>& self) {
    if (self.timer_fired()) say(self, fmt::format("{} in step {}", self.state(), self.step()));
    if (self.timer_fired() && self.state() == 0 && self.step() == 1) {
      self.send(self.id(), 0);
      self.act().spawn(self.kind(), {}, 1);
    }
  };
  for (const Schedule schedule : {simultaneous(), random_order()}) {
    Lines lines = said_every_way(processes(1, behaviour, 2, schedule));
    std::sort(lines.begin(), lines.end());
    CHECK(lines == Lines{"0 in step 1", "0 in step 2", "1 in step 2"});
  }
}

TEST_CASE_FIXTURE(Play, "a run includes every microstep of its last time, and nothing later") {
  at(12, ann, [](Actor& self) {
    self.act().send(bob, "in"s);
    self.send(bob, "out"s, 1e-9);
  });
  CHECK(said() == Lines{"12 bob: in from ann at 12"});
  CHECK(run(trial()).ending == Ending::reached);
  CHECK(run(trial()).end_time == 12);
}

TEST_CASE_FIXTURE(Play, "a run ends at its last event when nothing is pending") {
  at(1, bob, [](Actor& self) { self.act(10).stop(); });
  at(9, bob, [](Actor& /*self*/) {});
  at(2, ann, [](Actor& self) { self.act(0.5).remove(bob); });
  const History history = run_every_way(trial());
  CHECK(history.ending == Ending::drained);
  CHECK(history.end_time == 2.5);
}

TEST_CASE("a model without events ends at 0") {
  const History history = run_every_way({[](Model& /*model*/) {}});
  CHECK(history.ending == Ending::drained);
  CHECK(history.end_time == 0);
}

TEST_CASE_FIXTURE(Play, "a stop commits its whole instant and nothing later") {
  at(1, ann, [](Actor& self) { self.act(1).stop(); });
  at(1, bob, [](Actor& self) { self.act(1).set(box0, &Box::value, 1); });
  at(2, bob, [](Actor& self) { self.act().set(box0, &Box::value, 2); });
  at(3, bob, [](Actor& /*self*/) { throw std::runtime_error("after the end"); });
  show(2, box0);
  CHECK(said() == Lines{"2 cat: value 1, count 0"});
  const History history = run_every_way(trial());
  CHECK(history.ending == Ending::stopped);
  CHECK(history.end_time == 2);
  CHECK(history.object<Box>(0).value == 1);
}

TEST_CASE("an LP's random stream depends on the seed and its id, and on no other LP") {
  const auto behaviour = [](Process<int>& self) {
    if (self.id() != Id{1}) return void(self.random().bits());
    say(self, std::to_string(self.random().bits()));
  };
  Trial trial = processes(2, behaviour, 5, simultaneous());
  const Lines draws = said_every_way(trial);
  CHECK(std::set(draws.begin(), draws.end()).size() == 5);
  CHECK(said_every_way(processes(9, behaviour, 5, simultaneous())) == draws);
  trial.seed = 2;
  CHECK(said_every_way(trial) != draws);
}

TEST_CASE_FIXTURE(Play, "a tally is exact in any order") {
  Tally mean;
  amend = [&](Model& model, auto& /*actors*/) {
    mean = model.mean("mean");
    model.mean("mean_of_nothing");
    model.metric("boxes", "", [](const World& world) { return static_cast<double>(world.count<Box>()) + world.now(); });
  };
  for (const auto& [actor, amount] : {std::pair{ann, 1e15}, {bob, 0x3p-40}, {cat, -1e15}}) {
    at(1, actor, [&, part = amount](Actor& self) {
      self.tally(total, part);
      self.tally(mean, part);
    });
  }
  CHECK(run_every_way(trial()).metrics ==
        Metrics{{"total", 0x3p-40}, {"mean", 0x1p-40}, {"mean_of_nothing", 0}, {"boxes", 4}});
}

TEST_CASE_FIXTURE(Play, "the digest follows what is written or sent, and not `until`, sampling or tracing") {
  int value = 1;
  std::string text = "a";
  at(1, ann, [&](Actor& self) {
    self.act(1).set(box0, &Box::value, value);
    self.send(bob, text, 1);
  });
  const std::uint64_t digest = run(trial()).digest;
  Trial longer = trial();
  longer.until = 50;
  longer.every = 0.5;
  longer.traced = true;
  CHECK(run_every_way(longer).digest == digest);
  value = 2;
  CHECK(run(trial()).digest != digest);
  value = 1;
  text = "b";
  CHECK(run(trial()).digest != digest);
}

TEST_CASE("the digest ignores padding") {
  struct Padded {
    std::uint8_t small;
    double large;
  };
  const auto digest_with = [](int filler) {
    Padded padded{};
    std::memset(&padded, filler, sizeof(padded));
    padded.small = 1;
    padded.large = 2;
    return run({[&](Model& model) {
             model.type<Padded>("padded").attribute("small", &Padded::small).attribute("large", &Padded::large);
             const auto maker = model.process("maker", [&](Process<>& self) {
               self.act().create(padded);
               self.send(Id{0}, padded);
             });
             model.setup([&, maker](Setup& setup) {
               setup.create(padded);
               setup.spawn(maker);
             });
           }})
        .digest;
  };
  CHECK(digest_with(0) == digest_with(0xAB));
  CHECK(digest_with(0) != 0);
}

}  // namespace
}  // namespace mw::test
