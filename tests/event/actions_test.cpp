#include <algorithm>
#include <set>

#include "support/play.hpp"

namespace mw::test {
namespace {

TEST_CASE_FIXTURE(Play, "an action applies after its delay, before that instant's activations") {
  at(1, ann, [](Actor& self) { self.act(2).set(box0, &Box::value, 5); });
  show(2.5, box0);
  show(3, box0);
  CHECK(said() == Lines{"2.5 cat: value 0, count 0", "3 cat: value 5, count 0"});
}

TEST_CASE_FIXTURE(Play, "all activations of an instant see the same world") {
  at(1, ann, [](Actor& self) {
    self.act().set(box0, &Box::value, 5);
    tell(self, std::to_string(self.get<Box>(box0).value));
  });
  show(1, box0);
  show(1.5, box0);
  CHECK(said() == Lines{"1 ann: 0", "1 cat: value 0, count 0", "1.5 cat: value 5, count 0"});
}

TEST_CASE_FIXTURE(Play, "the first writer of an exclusive attribute wins, and only another value is refused") {
  at(1, cat, [](Actor& self) { attempt(self, 1).set(box0, &Box::value, 5); });
  at(1.5, bob, [](Actor& self) { attempt(self, 0.5).set(box0, &Box::value, 6); });
  at(1.75, ann, [](Actor& self) { attempt(self, 0.25).set(box0, &Box::value, 5); });
  show(3, box0);
  CHECK(said() == Lines{"2 bob: refused, conflict", "3 cat: value 5, count 0"});
}

TEST_CASE_FIXTURE(Play, "writing the value that was already there still wins the instant") {
  at(1, ann, [](Actor& self) { attempt(self).set(box0, &Box::value, 0); });
  at(1, bob, [](Actor& self) { attempt(self).set(box0, &Box::value, 6); });
  CHECK(said() == Lines{"1 bob: refused, conflict"});
}

TEST_CASE_FIXTURE(Play, "an LP's own last write wins") {
  at(1, ann, [](Actor& self) {
    attempt(self, 1).set(box0, &Box::value, 1);
    attempt(self, 1).set(box0, &Box::value, 2);
  });
  at(1.5, ann, [](Actor& self) { attempt(self, 0.5).set(box0, &Box::value, 3).set(box0, &Box::value, 4); });
  show(3, box0);
  CHECK(said() == Lines{"3 cat: value 4, count 0"});
}

TEST_CASE_FIXTURE(Play, "agreeing with the winner gives no right to overwrite it") {
  at(1, ann, [](Actor& self) { attempt(self).set(box0, &Box::value, 5); });
  at(1, bob, [](Actor& self) {
    attempt(self).set(box0, &Box::value, 5);
    attempt(self).set(box0, &Box::value, 6);
  });
  show(2, box0);
  CHECK(said() == Lines{"1 bob: refused, conflict", "2 cat: value 5, count 0"});
}

TEST_CASE_FIXTURE(Play, "writes conflict neither across attributes, nor cells, nor microsteps") {
  at(1, ann, [&](Actor& self) { attempt(self).set(box0, &Box::value, 5).set(paint, {3, 3}, 1); });
  at(1, bob, [&](Actor& self) { attempt(self).set(box0, &Box::position, {1, 1}).set(paint, {4, 3}, 2); });
  at(0.5, cat, [](Actor& self) { attempt(self, 0.5).set(box0, &Box::value, 4); });
  show(2, box0);
  CHECK(said() == Lines{"2 cat: value 5, count 0"});
}

TEST_CASE_FIXTURE(Play, "a field's cell behaves like an attribute") {
  at(1, ann, [&](Actor& self) { attempt(self).set(paint, {3, 3}, 1).add(pile, {3, 3}, 2); });
  at(1, bob, [&](Actor& self) { attempt(self).set(paint, {3, 3}, 2).add(pile, {3, 3}, 20); });
  at(1, cat, [&](Actor& self) { attempt(self).require(pile, {3, 3}, 2).set(paint, {3, 3}, 1).add(pile, {3, 3}, 200); });
  at(2, cat, [&](Actor& self) { tell(self, fmt::format("{} {}", self.read(paint, {3, 3}), self.read(pile, {3, 3}))); });
  CHECK(said() == Lines{"1 bob: refused, conflict", "2 cat: 1 202"});
}

TEST_CASE_FIXTURE(Play, "every increment applies, and guards see the earlier ones") {
  at(1, ann, [](Actor& self) { attempt(self).add(box0, &Box::count, 1).add(box0, &Box::count, 1); });
  for (const Id taker : {bob, cat}) {
    at(1, taker, [](Actor& self) { attempt(self).require(box0, &Box::count, at_least(2)).add(box0, &Box::count, -1); });
  }
  show(2, box0);
  CHECK(said() == Lines{"1 cat: refused, guard", "2 cat: value 0, count 1"});
}

TEST_CASE("increments of a real number apply in the order of ranks") {
  struct Sum {
    Cumulative<double> value;
  };
  const History history = run_every_way({[](Model& model) {
    model.type<Sum>("sum").attribute("value", &Sum::value);
    const auto adder =
        model.process<double>("adder", [](Process<double>& self) { self.act().add(Id{0}, &Sum::value, self.state()); });
    model.setup([=](Setup& setup) {
      setup.create(Sum{});
      setup.spawn(adder, {}, 1, {.rank = -7});
      setup.spawn(adder, {}, 1e17, {.rank = 7});
      setup.spawn(adder, {}, -1e17);
    });
  }});
  CHECK(history.object<Sum>(0).value.value == 1);
}

TEST_CASE_FIXTURE(Play, "a refused action leaves no effect, message, tally or stop") {
  at(1, ann, [&](Actor& self) {
    Action action = attempt(self);
    action.set(box0, &Box::value, 5).add(box0, &Box::count, 1).set(paint, {0, 0}, 1).remove(box2);
    action.create(Box{});
    action.send(bob, std::string("done")).tally(total).stop().require(box1, &Box::value, 1);
  });
  at(1, bob, [](Actor& self) { attempt(self).set(box0, &Box::value, 6); });
  show(2, box0);
  CHECK(said() == Lines{"1 ann: refused, guard", "2 cat: value 6, count 0"});
  const History history = run(trial());
  CHECK(history.objects<Box>().size() == 3);
  CHECK(history.cells("paint")[0] == 0);
  CHECK(history.metric("total") == 0);
  CHECK(history.stats.actions == 2);
  CHECK(history.stats.refused == 1);
}

TEST_CASE_FIXTURE(Play, "an applied action sends and tallies at its own time") {
  at(1, ann, [&](Actor& self) { self.act(1).send(bob, std::string("done"), 0.5).tally(total, 3); });
  CHECK(said() == Lines{"2.5 bob: done from ann at 2"});
  CHECK(run(trial()).metric("total") == 3);
}

TEST_CASE_FIXTURE(Play, "guards have inclusive bounds, and are tested before the action's own effects") {
  at(1, ann, [](Actor& self) { attempt(self).add(box0, &Box::count, 5).require(box0, &Box::count, 0); });
  at(2, ann, [](Actor& self) { attempt(self).require(box0, &Box::count, between(5, 5)); });
  at(3, ann, [](Actor& self) { attempt(self).require(box0, &Box::count, above(5)); });
  at(4, ann, [](Actor& self) { attempt(self).require(box0, &Box::count, at_most(4.9)); });
  at(5, ann, [](Actor& self) {
    attempt(self).require(box0, &Box::position, Vec2{10, 10}).require(box0, &Box::serial, 0);
  });
  CHECK(said() == Lines{"3 ann: refused, guard", "4 ann: refused, guard"});
}

TEST_CASE_FIXTURE(Play, "another LP's write in the instant breaks a guard") {
  at(1, ann, [](Actor& self) { attempt(self).set(box0, &Box::value, 5); });
  at(1, bob, [](Actor& self) { attempt(self).require(box0, &Box::value, 0); });
  at(1, cat, [](Actor& self) { attempt(self).require(box0, &Box::value, 5); });
  CHECK(said() == Lines{"1 bob: refused, guard"});
}

TEST_CASE_FIXTURE(Play, "an LP's own exclusive writes in the instant do not break its guards") {
  at(1, ann, [&](Actor& self) {
    for (const int value : {1, 2}) {
      attempt(self).require(box0, &Box::value, 0).set(box0, &Box::value, value);
      attempt(self).require(paint, {1, 1}, 0).set(paint, {1, 1}, value);
    }
  });
  at(2, ann, [](Actor& self) { attempt(self).require(box0, &Box::value, 0); });
  show(3, box0);
  CHECK(said() == Lines{"2 ann: refused, guard", "3 cat: value 2, count 0"});
}

TEST_CASE_FIXTURE(Play, "an LP's own increments and removals do count") {
  at(1, ann, [](Actor& self) {
    for (int twice = 0; twice < 2; ++twice) attempt(self).require(box0, &Box::count, 0).add(box0, &Box::count, 1);
    attempt(self).remove(box1);
    attempt(self).set(box1, &Box::value, 1);
  });
  CHECK(said() == Lines{"1 ann: refused, guard", "1 ann: refused, missing"});
}

TEST_CASE_FIXTURE(Play, "of two that remove one object, one does") {
  for (const Id actor : {ann, bob}) at(1, actor, [&](Actor& self) { attempt(self).remove(box0).tally(total); });
  at(1, cat, [](Actor& self) { attempt(self).add(box0, &Box::count, 1); });
  show(2, box0);
  CHECK(said() == Lines{"1 bob: refused, missing", "1 cat: refused, missing", "2 cat: gone"});
  CHECK(run(trial()).metric("total") == 1);
}

TEST_CASE_FIXTURE(Play, "a refusal waits for the next activation, with its label, target and time") {
  always = [](Actor& self) {
    for (const auto& [reason, label, target, time] : self.refusals())
      tell(self, fmt::format("label {}, target {}, time {}", label, target.value, time));
  };
  at(1, ann, [](Actor& self) { self.act(0.5).label(7).require(box0).require(box2, &Box::value, 1); });
  at(4, ann, [](Actor& /*self*/) {});
  at(5, ann, [](Actor& /*self*/) {});
  CHECK(said() == Lines{"4 ann: refused, guard", "4 ann: label 7, target 2, time 1.5"});
}

TEST_CASE_FIXTURE(Play, "a creator knows the new id at once, and can use it in its next action") {
  at(1, ann, [](Actor& self) {
    const Id made = self.act().create(Box{{5, 5}, 1, 2, 3});
    attempt(self).add(made, &Box::count, 10);
    tell(self, self.exists(made) ? "early" : "not yet");
    self.send(bob, made);
  });
  always = [](Actor& self) {
    for (const auto& message : self.messages<Id>()) {
      const Box box = self.get<Box>(message.value);
      tell(self, fmt::format("{} {} {}", box.value, box.count.value, box.serial.value));
    }
  };
  CHECK(said() == Lines{"1 ann: not yet", "1 bob: 1 12 3"});
}

TEST_CASE_FIXTURE(Play, "ids are never reused, even those of refused or removed objects") {
  for (int time = 1; time <= 5; ++time) {
    for (const Id actor : {ann, bob}) {
      at(time, actor, [](Actor& self) {
        const Id made = self.act().create(Box{});
        self.act(0.5).remove(made);
        say(self, std::to_string(made.value));
        say(self, std::to_string(self.act().require(Id{77}).create(Box{}).value));
      });
    }
  }
  Lines ids = said();
  std::erase_if(ids, [](const std::string& line) { return line.find("refused") != std::string::npos; });
  CHECK(std::set(ids.begin(), ids.end()).size() == 20);
}

TEST_CASE_FIXTURE(Play, "an LP's pending actions and activations end with it, uncounted, but its messages arrive") {
  at(1, bob, [](Actor& self) {
    self.act(1).set(box0, &Box::value, 1);  // in the instant of its end, after ann's turn
    self.act(2).set(box0, &Box::value, 2);
    self.send(cat, std::string("farewell"), 3);
  });
  at(2, bob, [](Actor& self) { tell(self, "alive"); });
  at(1, ann, [](Actor& self) {
    self.act(1).remove(bob);
    self.send(bob, std::string("too late"), 1);
    self.send(Id{77}, std::string("to nobody"), 1);
  });
  show(5, box0);
  CHECK(said() == Lines{"4 cat: farewell from bob at 1", "5 cat: value 0, count 0"});
  const EngineStats stats = run_every_way(trial()).stats;
  CHECK(stats.activations == 4);
  CHECK(stats.actions == 1);
  CHECK(stats.refused == 0);
  CHECK(stats.dropped_messages == 2);
}

TEST_CASE_FIXTURE(Play, "an LP that removes itself runs none of its later actions") {
  at(1, ann, [](Actor& self) {
    self.act().remove_self().add(box0, &Box::count, 1);
    self.act().add(box0, &Box::count, 10);
  });
  show(2, box0);
  CHECK(said() == Lines{"2 cat: value 0, count 1"});
  CHECK(run(trial()).stats.actions == 1);
}

TEST_CASE("no LP wins ties for ever, and the seed decides them") {
  struct Prize {
    Id holder;
  };
  Trial trial{.until = 200};
  trial.define = [](Model& model) {
    model.type<Prize>("prize").attribute("holder", &Prize::holder);
    const Tally first_won = model.total("first_won");
    auto rival = model.process("rival", [=](Process<>& self) {
      self.act().set(Id{0}, &Prize::holder, self.id()).tally(first_won, self.id() == Id{1} ? 1 : 0);
    });
    rival.schedule(simultaneous());
    model.setup([=](Setup& setup) {
      setup.create(Prize{});
      for (int i = 0; i < 2; ++i) setup.spawn(rival);
    });
  };
  const History history = run_every_way(trial);
  CHECK(history.stats.refused == 200);
  CHECK(history.metric("first_won") > 70);
  CHECK(history.metric("first_won") < 130);
  trial.seed = 2;
  CHECK(run(trial).digest != history.digest);
}

TEST_CASE_FIXTURE(Play, "an agent hands an action to the ELP that computes its effects") {
  struct Push {
    Id box;
    Vec2 force;
  };
  always = [](Actor& self) {  // cat is the physics: it adds up the forces of one instant
    std::map<Id, Vec2> forces;
    for (const auto& push : self.messages<Push>()) forces[push.value.box] += push.value.force;
    for (const auto& [box, force] : forces) self.act().set(box, &Box::position, self.get<Box>(box).position + force);
  };
  at(1, ann, [](Actor& self) { self.send(cat, Push{box1, {3, 0}}); });
  at(1, bob, [](Actor& self) { self.send(cat, Push{box1, {-1, 4}}); });
  CHECK(run_every_way(trial()).object<Box>(1).position == Vec2{52, 54});
}

}  // namespace
}  // namespace mw::test
