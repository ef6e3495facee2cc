// The predators and prey of Logan and Theodoropoulos (2001), made for `maswarp spheres`. All shared state is one field
// with one variable a cell. Animals therefore have no bodies: each remembers where its mark in the field is.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <maswarp/maswarp.hpp>
#include <optional>
#include <string>
#include <utility>

namespace bundled {
namespace {

enum class Mark : std::uint8_t { empty, food, obstacle, prey, predator };

constexpr int predator_speed = 5;
constexpr int prey_speed = 4;
constexpr int stamina = 20;       // steps of attack that a predator can keep up
constexpr int rest_steps = 20;    // after tiring or catching
constexpr int hungry_after = 20;  // steps without food, for prey
constexpr int starved_after = 400;
constexpr double flock_distance = 10;

struct Animal {
  mw::Cell cell;
  mw::Vec2 heading;
  mw::Cell bound_for;  // where its last move leads, unless that is refused
  bool feeding = false;
  int strain = 0;  // for a predator, steps of attack; for prey, steps without food
  int resting = 0;
};

struct Rules {
  int predator_vision, prey_vision;
  mw::Field<Mark> land;
  mw::Tally predators, prey, caught, starved, grazed;
};

using Self = mw::Self<mw::NoBody, Animal>;

/// What an animal makes of the disc that it sees. Offsets are from the animal.
struct View {
  mw::Window<Mark> window;
  std::array<std::optional<mw::Vec2>, 5> nearest_by_mark{};
  mw::Vec2 flock_sum{};
  int flock_size = 0;

  [[nodiscard]] std::optional<mw::Vec2> nearest(Mark mark) const { return nearest_by_mark[static_cast<int>(mark)]; }
};

View look(const Self& self, mw::Field<Mark> land, int vision) {
  const mw::Cell here = self.state().cell;
  View view{self.window_within(land, here, vision)};
  const auto marks = view.window.values();
  for (std::size_t i = 0; i < marks.size(); ++i) {
    if (marks[i] == Mark::empty) continue;
    const mw::Vec2 offset = self.space().displacement(here, view.window.cell(i));
    if (offset == mw::Vec2{}) continue;
    auto& nearest = view.nearest_by_mark[static_cast<int>(marks[i])];
    if (!nearest || dot(offset, offset) < dot(*nearest, *nearest)) nearest = offset;
    if (marks[i] != Mark::prey) continue;
    view.flock_sum += offset;
    ++view.flock_size;
  }
  return view;
}

/// Learns how the last move went. Returns whether it brought a meal.
bool arrive(Self& self) {
  Animal& animal = self.state();
  const bool moved = self.refusals().empty();
  if (moved) animal.cell = animal.bound_for;
  animal.bound_for = animal.cell;
  return std::exchange(animal.feeding, false) && moved;
}

/// Runs along `way`, for at most `speed`, until something is in the way. If that is its diet, it lands on it.
void run(Self& self, const Rules& rules, const View& view, mw::Vec2 way, int speed) {
  Animal& animal = self.state();
  const Mark own = view.window[animal.cell];
  const Mark diet = own == Mark::predator ? Mark::prey : Mark::food;
  const double distance = std::min<double>(length(way), speed);
  const double strides = std::ceil(distance);
  animal.heading = unit(way, animal.heading);
  for (int stride = 1; stride <= strides && !animal.feeding; ++stride) {
    const mw::Vec2 offset = animal.heading * (distance * stride / strides);
    const mw::Cell cells{static_cast<int>(std::lround(offset.x)), static_cast<int>(std::lround(offset.y))};
    const mw::Cell next = self.space().wrap(animal.cell + cells);
    if (next == animal.cell) continue;
    if (!view.window.contains(next) || (view.window[next] != Mark::empty && view.window[next] != diet)) break;
    animal.bound_for = next;
    animal.feeding = view.window[next] == diet;
  }
  if (animal.bound_for == animal.cell) {
    animal.heading = self.random().direction();
    return;
  }
  mw::Action move = self.act();
  move.require(rules.land, animal.cell, own).set(rules.land, animal.cell, Mark::empty);
  move.require(rules.land, animal.bound_for, animal.feeding ? diet : Mark::empty)
      .set(rules.land, animal.bound_for, own);
  if (animal.feeding && own == Mark::predator) move.tally(rules.caught).tally(rules.prey, -1);
  if (animal.feeding && own == Mark::prey) move.tally(rules.grazed);
}

mw::Vec2 wander(Self& self) { return 2 * unit(self.state().heading + 0.5 * self.random().direction()); }

void hunt(Self& self, const Rules& rules) {
  Animal& predator = self.state();
  if (arrive(self) || predator.strain >= stamina) {
    predator.resting = rest_steps;
    predator.strain = 0;
  }
  const View view = look(self, rules.land, rules.predator_vision);
  if (predator.resting > 0) {
    --predator.resting;
  } else if (const auto prey = view.nearest(Mark::prey)) {
    ++predator.strain;
    run(self, rules, view, *prey, predator_speed);
  } else {
    run(self, rules, view, wander(self), predator_speed);
  }
}

/// Escapes, grazes, flocks or wanders: the first that applies.
mw::Vec2 choose_way(Self& self, const View& view) {
  if (const auto predator = view.nearest(Mark::predator)) return -prey_speed * unit(*predator);
  if (const auto food = view.nearest(Mark::food); food && self.state().strain >= hungry_after) return *food;
  const mw::Vec2 to_flock = view.flock_sum / std::max(view.flock_size, 1);
  return length(to_flock) > flock_distance ? 2 * unit(to_flock) : wander(self);
}

void survive(Self& self, const Rules& rules) {
  Animal& prey = self.state();
  prey.strain = arrive(self) ? 0 : prey.strain + 1;
  const View view = look(self, rules.land, rules.prey_vision);
  if (view.window[prey.cell] != Mark::prey) {
    self.sleep();  // a predator has taken its place
  } else if (prey.strain >= starved_after) {
    self.act()
        .require(rules.land, prey.cell, Mark::prey)
        .set(rules.land, prey.cell, Mark::empty)
        .tally(rules.starved)
        .tally(rules.prey, -1);
    self.sleep();
  } else {
    run(self, rules, view, choose_way(self, view), prey_speed);
  }
}

void scatter(mw::Setup& world, mw::Field<Mark> land, Mark mark, int count) {
  for (int i = 0; i < count; ++i) {
    const auto cell = world.random_cell(land, Mark::empty, world.random());
    if (!cell) throw mw::InputError("the torus has too few cells for its predators, prey, food and obstacles");
    world.set(land, *cell, mark);
  }
}

}  // namespace

void predator_prey(mw::Model& model) {
  const int side = model.param("side", 400, "columns and rows of the torus", mw::at_least(1));
  const int predators = model.param("predators", 1, "how many predators", mw::at_least(0));
  const int prey = model.param("prey", 5, "how many prey", mw::at_least(0));
  const int food = model.param("food", 200, "cells with food", mw::at_least(0));
  const int obstacles = model.param("obstacles", 200, "cells with an obstacle", mw::at_least(0));
  model.space(mw::Space::grid(side, side, mw::Edges::torus));
  const Rules rules{
      .predator_vision = model.param("predator_vision", 100, "radius that a predator sees", mw::at_least(0)),
      .prey_vision = model.param("prey_vision", 50, "radius that prey see", mw::at_least(0)),
      .land = model.field<Mark>("land"),
      .predators = model.total("predators", "living predators"),
      .prey = model.total("prey", "living prey"),
      .caught = model.total("caught", "prey that predators caught"),
      .starved = model.total("starved", "prey that starved"),
      .grazed = model.total("grazed", "food eaten"),
  };

  // Predators act first, so one that lands on prey gets it before it can flee.
  const auto a_predator = model.agent<mw::NoBody, Animal>("predator", [=](Self& self) { hunt(self, rules); })
                              .schedule(mw::simultaneous())
                              .rank(1);
  const auto a_prey =
      model.agent<mw::NoBody, Animal>("prey", [=](Self& self) { survive(self, rules); }).schedule(mw::simultaneous());

  model.setup([=](mw::Setup& world) {
    if (world.given(rules.land)) return;
    scatter(world, rules.land, Mark::predator, predators);
    scatter(world, rules.land, Mark::prey, prey);
    scatter(world, rules.land, Mark::food, food);
    scatter(world, rules.land, Mark::obstacle, obstacles);
  });
  model.setup([=](mw::Setup& world) {
    const auto land = world.window(rules.land);
    for (std::size_t i = 0; i < land.size(); ++i) {
      const Mark mark = land.values()[i];
      if (mark > Mark::predator) {
        throw mw::InputError("the field \"land\" holds " + std::to_string(static_cast<int>(mark)) +
                             "; use 0 (empty), 1 (food), 2 (obstacle), 3 (prey) or 4 (predator)");
      }
      if (mark < Mark::prey) continue;
      const Animal animal{.cell = land.cell(i), .heading = world.random().direction(), .bound_for = land.cell(i)};
      world.spawn(mark == Mark::prey ? a_prey : a_predator, {}, animal);
      world.tally(mark == Mark::prey ? rules.prey : rules.predators);
    }
  });
}

}  // namespace bundled
