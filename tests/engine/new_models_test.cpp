#include <algorithm>
#include <cmath>
#include <deque>
#include <maswarp/maswarp.hpp>

#include "support/every_way.hpp"

// Two models of kinds that are not bundled. They use only what docs/modelling.md tells, and theory gives their results.

namespace {

struct Car {
  mw::Cell position;
  int speed = 0;
};

/// Nagel and Schreckenberg's traffic on a ring road: a cellular automaton.
void ring_road(mw::Model& model) {
  const int length = model.param("length", 400, "cells of road", mw::at_least(20));
  const int count = model.param("cars", 100, "how many cars", mw::between(1, length));
  const int limit = model.param("limit", 5, "cells a step", mw::between(1, 9));
  const double dawdling = model.param("dawdling", 0.25, "the chance to slow down", mw::between(0, 1));
  model.space(mw::Space::grid(length, 1, mw::Edges::torus), limit);
  model.type<Car>("car").position(&Car::position).attribute("speed", &Car::speed);
  const auto speeds = model.mean();
  model.metric("flow", "cars that pass a point in a step",
               [=](const mw::World& world) { return world.value(speeds) * count / length; });

  auto cars = model.agent<Car>("car", [=](mw::Self<Car>& self) {
    int speed = std::min(self->speed + 1, limit);
    for (const auto& other : self.others_around<Car>(limit)) {
      const int ahead = self.space().displacement(self->position, other->position).x;
      if (ahead > 0) speed = std::min(speed, ahead - 1);
    }
    if (speed > 0 && self.random().chance(dawdling)) --speed;
    self.act().set(&Car::speed, speed).move_by(mw::Cell{speed, 0});
    if (self.step() > 50) self.tally(speeds, speed);
  });
  cars.schedule(mw::simultaneous());
  model.setup([=](mw::Setup& world) {
    world.populate(cars, count, [=](auto i) { return Car{{static_cast<int>(i * length / count), 0}}; });
  });
}

struct Desk {
  int waiting = 0;
};

struct Visit {
  mw::Time arrived = 0;
};

struct Greeting {};
struct Farewell {};

/// A queueing network without a space: patients arrive at random, and join any desk's queue or the shortest.
void clinic(mw::Model& model) {
  const int desks = model.param("desks", 4, "each serves one patient in a mean time of 1", mw::at_least(1));
  const double load = model.param("load", 0.5, "arrivals for each desk, in that time", mw::above(0));
  const bool choosy = model.choice("queue", {"any", "shortest"}, "which a patient joins") == "shortest";
  model.type<Desk>("desk").attribute("waiting", &Desk::waiting);
  const auto stay = model.mean("stay", "from arriving to leaving");

  const auto patient = model.agent<mw::NoBody, Visit>("patient", [=](mw::Process<Visit>& self) {
    if (!self.timer_fired()) {
      self.act().tally(stay, self.now() - self.state().arrived).remove_self();
      return;
    }
    const auto open = self.all<Desk>();
    const auto shortest = std::ranges::min_element(open, {}, [](const auto& desk) { return desk->waiting; });
    self.send(choosy ? (*shortest).id : self.random().pick(open).id, Greeting{});
  });

  using Queue = std::deque<mw::Id>;
  auto clerk = model.process<Queue, Desk>("clerk", [](mw::Self<Desk, Queue>& self) {
    Queue& queue = self.state();
    const bool free = queue.empty() || self.timer_fired();
    if (self.timer_fired()) {
      self.send(queue.front(), Farewell{});
      queue.pop_front();
    }
    for (const auto& greeting : self.messages<Greeting>()) queue.push_back(greeting.sender);
    if (free && !queue.empty()) self.wake_in(self.random().exponential(1));
    self.act().set(&Desk::waiting, static_cast<int>(queue.size()));
  });
  clerk.passive();

  const auto door = model.process("door", [=](mw::Process<>& self) {
    self.act().spawn(patient, {}, {self.now()});
    self.wake_in(self.random().exponential(1 / (load * desks)));
  });
  model.setup([=](mw::Setup& world) {
    world.populate(clerk, desks, [](auto) { return Desk{}; });
    world.spawn(door);
  });
}

}  // namespace

namespace mw::test {

TEST_CASE("traffic on a ring road has the flow that theory gives") {
  for (const int cars : {40, 200}) {
    const double density = cars / 400.0;
    CHECK(run({ring_road, 100, {{"cars", cars}, {"dawdling", 0}}}).metric("flow") ==
          doctest::Approx(std::min(5 * density, 1 - density)));
    const double exact = (1 - std::sqrt(1 - 4 * 0.75 * density * (1 - density))) / 2;
    CHECK(run({ring_road, 600, {{"cars", cars}, {"limit", 1}}}).metric("flow") / exact ==
          doctest::Approx(1).epsilon(0.01));
  }
  std::vector<double> places = run_every_way({ring_road, 60}).column("car", "x");
  std::sort(places.begin(), places.end());
  CHECK(std::adjacent_find(places.begin(), places.end()) == places.end());
}

TEST_CASE("patients stay as long as in an M/M/1 queue, and less if they join the shortest") {
  CHECK(run({clinic, 15000}).metric("stay") == doctest::Approx(1 / (1 - 0.5)).epsilon(0.03));
  CHECK(run({clinic, 2000, {{"queue", "shortest"}}}).metric("stay") < 1.3);
  CHECK(run_every_way({clinic, 100, {{"queue", "shortest"}}}).stats.activations > 600);
}

}  // namespace mw::test
