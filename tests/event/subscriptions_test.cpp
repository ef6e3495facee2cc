#include "support/play.hpp"

namespace mw::test {
namespace {

struct Watch : Play {
  static Query<Box> near(double along, double radius = 5) { return Query<Box>().within({along, along}, radius); }

  void subscribe(Time time, const Query<Box>& query, const Subscription& how = {}) {
    at(time, bob, [=, this](Actor& self) { self.act().subscribe(by_place, query, how); });
  }
  void write(Time time, Id box, int value) {
    at(time, ann, [=](Actor& self) { self.act().set(box, &Box::value, value); });
  }
  void move(Time time, Id box, Vec2 to) {
    at(time, ann, [=](Actor& self) { self.act().set(box, &Box::position, to); });
  }
  void wake_bob(Time time) {
    at(time, bob, [](Actor& self) { tell(self, "awake"); });
  }
};

TEST_CASE_FIXTURE(Watch, "a subscriber to a region hears what enters, changes and leaves, and nothing else") {
  subscribe(1, near(30));
  write(2, box0, 1);
  move(3, box0, {35, 30});  // on the boundary
  write(4, box0, 2);
  write(5, box1, 9);
  at(6, ann, [](Actor& self) { self.act().set(box0, &Box::position, {34, 34}).set(box0, &Box::value, 3); });
  write(7, box0, 4);
  CHECK(said() == Lines{"3 bob: box0 enters slot 0 with 1", "4 bob: box0 changes slot 0 with 2",
                        "6 bob: box0 leaves slot 0 with 2"});
  CHECK(run(trial()).stats.activations == 10);
}

TEST_CASE_FIXTURE(Watch, "an object that enters and leaves in one instant wakes nobody, even if news of it waits") {
  subscribe(1, near(10), {.wake = false});
  at(1.5, bob, [this](Actor& self) { self.act(1.5).subscribe(by_place, near(10)); });
  move(2, box0, {70, 70});
  move(4, box0, {10, 10});
  at(4, cat, [](Actor& self) { self.act().remove(box0); });
  wake_bob(9);
  CHECK(said() == Lines{"9 bob: box0 leaves slot 0 with 0", "9 bob: awake"});
}

TEST_CASE_FIXTURE(Watch, "a subscriber to a type hears of creation and removal") {
  subscribe(1, {});
  at(2, ann, [](Actor& self) { self.act().create(Box{{1, 1}, 7}); });
  at(3, ann, [](Actor& self) { self.act().remove(box2); });
  CHECK(said() == Lines{"2 bob: new enters slot 0 with 7", "3 bob: box2 leaves slot 0 with 0"});
}

TEST_CASE_FIXTURE(Watch, "a subscriber to a range of values, narrow or broad, hears what crosses it") {
  at(1, bob, [&](Actor& self) {
    self.act().subscribe(by_value, Query<Box>().where(&Box::value, between(5, 8)));
    self.act().subscribe(by_value, Query<Box>().where(&Box::value, at_least(9)), {.slot = 1});
  });
  write(2, box0, 4);
  write(3, box0, 8);
  write(4, box0, 1000);
  CHECK(said() == Lines{"3 bob: box0 enters slot 0 with 8", "4 bob: box0 leaves slot 0 with 8",
                        "4 bob: box0 enters slot 1 with 1000"});
}

TEST_CASE_FIXTURE(Watch, "a region far larger than the topic's reach works, and can leave one object out") {
  subscribe(1, near(0, 500).except(box1));
  write(2, box1, 1);
  write(3, box2, 2);
  CHECK(said() == Lines{"3 bob: box2 changes slot 0 with 2"});
}

TEST_CASE_FIXTURE(Watch, "a subscription holds from the next instant on, and until the end of its last") {
  subscribe(1, near(10));
  at(1, cat, [&](Actor& self) { self.act().set(box0, &Box::value, 1).send(cat, 0); });
  always = [](Actor& self) {
    if (!self.messages<int>().empty()) self.act().set(box0, &Box::value, 2);
  };
  at(2, bob, [&](Actor& self) { self.act().unsubscribe(by_place); });
  at(2, cat, [](Actor& self) { self.act().set(box0, &Box::value, 3); });
  write(3, box0, 4);
  CHECK(said() == Lines{"1 bob: box0 changes slot 0 with 2", "2 bob: box0 changes slot 0 with 3"});
}

TEST_CASE_FIXTURE(Watch, "a notification is the net change over an instant's actions") {
  subscribe(1, near(10));
  at(2, ann, [](Actor& self) {
    self.act().set(box0, &Box::value, 1);
    self.act().set(box1, &Box::position, {10, 10});
    self.act().set(box1, &Box::position, {60, 60});
    const Id fleeting = self.act().create(Box{{10, 10}});
    self.act().remove(fleeting);
  });
  at(2, cat, [](Actor& self) { self.act().add(box0, &Box::count, 1); });
  at(3, ann, [](Actor& self) {
    self.act().set(box0, &Box::position, {60, 60});
    self.act().set(box0, &Box::position, {11, 11});
  });
  CHECK(said() == Lines{"2 bob: box0 changes slot 0 with 1", "3 bob: box0 changes slot 0 with 1"});
}

TEST_CASE_FIXTURE(Watch, "notifications come by subscription and then id") {
  at(1, bob,
     [&](Actor& self) { self.act().subscribe(by_place, {}, {.slot = 2}).subscribe(by_place, {}, {.slot = 1}); });
  at(2, ann, [](Actor& self) { self.act().set(box2, &Box::value, 1).set(box0, &Box::value, 1); });
  CHECK(said() == Lines{"2 bob: box0 changes slot 1 with 1", "2 bob: box2 changes slot 1 with 1",
                        "2 bob: box0 changes slot 2 with 1", "2 bob: box2 changes slot 2 with 1"});
}

TEST_CASE_FIXTURE(Watch, "a subscriber that is not woken finds one merged notification for each object") {
  subscribe(1, near(10), {.wake = false});
  write(2, box0, 1);
  move(3, box1, {10, 10});
  write(4, box1, 2);
  move(5, box2, {10, 10});
  move(6, box2, {90, 90});
  write(7, box0, 3);
  wake_bob(8);
  wake_bob(9);
  CHECK(said() ==
        Lines{"8 bob: box0 changes slot 0 with 3", "8 bob: box1 enters slot 0 with 2", "8 bob: awake", "9 bob: awake"});
}

TEST_CASE_FIXTURE(Watch, "leaving and coming back between two activations is a change") {
  subscribe(1, near(10), {.wake = false});
  move(2, box0, {50, 50});
  write(3, box0, 1);
  move(7, box0, {10, 10});
  wake_bob(8);
  CHECK(said() == Lines{"8 bob: box0 changes slot 0 with 1", "8 bob: awake"});
}

TEST_CASE_FIXTURE(Watch, "writing an unchanged value counts as publishing it, but a refused write does not") {
  subscribe(1, near(10));
  write(2, box0, 0);
  at(3, ann, [](Actor& self) { self.act().set(box0, &Box::value, 1).require(Id{77}); });
  CHECK(said() == Lines{"2 bob: box0 changes slot 0 with 0"});
}

TEST_CASE_FIXTURE(Watch, "a moved region says nothing of what is already inside") {
  subscribe(1, near(10));
  subscribe(2, near(50));
  write(3, box0, 1);
  write(4, box1, 2);
  CHECK(said() == Lines{"4 bob: box1 changes slot 0 with 2"});
}

TEST_CASE_FIXTURE(Watch, "an advisory reports what is newly inside") {
  subscribe(1, near(10), {.advisory = true});
  subscribe(2, near(30, 30), {.advisory = true});
  write(2, box1, 4);
  CHECK(said() == Lines{"1 bob: box0 enters slot 0 with 0", "2 bob: box1 enters slot 0 with 4"});
}

TEST_CASE_FIXTURE(Watch, "a publisher knows whether anyone listens, and a subscription ends with its LP") {
  for (const Time time : {0.5, 2.0, 4.0}) {
    at(time, ann, [&](Actor& self) {
      tell(self, fmt::format("{} {}", self.watched(by_place, Box{{12, 12}}), self.watched(by_place, Box{{20, 20}})));
    });
  }
  subscribe(1, near(10));
  at(3, cat, [](Actor& self) { self.act().remove(bob); });
  write(5, box0, 1);
  CHECK(said() == Lines{"0.5 ann: false false", "2 ann: true false", "4 ann: false false"});
  CHECK(run(trial()).stats.dropped_messages == 0);
}

TEST_CASE_FIXTURE(Watch, "a subscriber hears its own writes, and a refused action subscribes to nothing") {
  subscribe(1, near(10));
  at(2, bob, [&](Actor& self) { self.act().set(box0, &Box::value, 1); });
  at(3, cat, [&](Actor& self) { self.act().subscribe(by_place).require(Id{77}); });
  write(4, box1, 1);
  CHECK(said() == Lines{"2 bob: box0 changes slot 0 with 1"});
}

TEST_CASE("a subscribed region wraps round a torus") {
  struct Dot {
    Cell cell;
  };
  const Lines said = said_every_way({[](Model& model) {
    model.space(Space::grid(40, 40, Edges::torus), 2);
    model.type<Dot>("dot").position(&Dot::cell);
    const auto dots = model.topic<Dot>("dots");
    const auto watcher = model.process("watcher", [=](Process<>& self) {
      for (const auto& news : self.notifications(dots)) say(self, std::to_string(news->cell.x));
      if (!self.timer_fired()) return;
      self.act().subscribe(dots, Query<Dot>().around(Cell{0, 0}, 2));
      for (int x = 36; x < 44; ++x) self.act(x).create(Dot{{x, 39}});
    });
    model.setup([=](Setup& setup) { setup.spawn(watcher); });
  }});
  CHECK(said == Lines{"38", "39", "0", "1", "2"});
}

}  // namespace
}  // namespace mw::test
