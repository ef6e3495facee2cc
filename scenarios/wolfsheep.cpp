// Wolves eat sheep, sheep eat grass, and the grass grows back.

#include <algorithm>
#include <cstdint>
#include <maswarp/maswarp.hpp>

namespace bundled {
namespace {

struct Sheep {
  mw::Cell cell;
  double energy = 0;
};

struct Wolf {
  mw::Cell cell;
  double energy = 0;
};

struct Species {
  int count;
  double reproduce;
  int gain;
  double starves_below;
};

/// For each cell, the step at whose end its grass is grown. Nothing then needs to count down.
using Grass = mw::Field<std::int64_t>;

/// Completes a step that brings an animal to `after`: it dies, or lives on and perhaps has a young.
template <class Animal>
void live(mw::Self<Animal>& self, mw::Action& step, Animal after, const Species& species) {
  if (after.energy < species.starves_below) {
    step.remove_self();
    return;
  }
  if (self.random().chance(species.reproduce)) {
    after.energy /= 2;
    step.spawn(self.kind(), after);
  }
  step.set(&Animal::cell, after.cell).set(&Animal::energy, after.energy);
}

void graze(mw::Self<Sheep>& self, const Species& sheep, Grass grass, int regrowth) {
  Sheep after{self.space().random_neighbour(self->cell, self.random()), self->energy - 1};
  mw::Action step = self.act();
  if (const std::int64_t today = self.step(); self.read(grass, after.cell) < today) {
    step.set(grass, after.cell, today + regrowth - 1);
    after.energy += sheep.gain;
  }
  live(self, step, after, sheep);
}

void hunt(mw::Self<Wolf>& self, const Species& wolves) {
  Wolf after{self.space().random_neighbour(self->cell, self.random()), self->energy - 1};
  const auto prey = self.around<Sheep>(after.cell, 0);
  mw::Action step = self.act();
  if (!prey.empty()) {
    step.remove(self.random().pick(prey).id);
    after.energy += wolves.gain;
  }
  live(self, step, after, wolves);
}

template <class Animal>
void scatter(mw::Setup& world, mw::Kind<Animal> kind, const Species& species) {
  mw::Random& random = world.random();
  world.populate(kind, species.count, [&](auto) {
    return Animal{world.space().random_cell(random), static_cast<double>(1 + random.below(2LL * species.gain))};
  });
}

}  // namespace

void wolfsheep(mw::Model& model) {
  const int width = model.param("width", 100, "columns of the grid", mw::at_least(1));
  const int height = model.param("height", 100, "rows of the grid", mw::at_least(1));
  const int regrowth = model.param("regrowth", 10, "steps until eaten grass is grown", mw::at_least(1));
  const Species sheep{
      .count = model.param("sheep", 1000, "sheep at the start", mw::at_least(0)),
      .reproduce = model.param("sheep_reproduce", 0.4, "a sheep's chance of a young in a step", mw::between(0, 1)),
      .gain = model.param("sheep_gain", 5, "energy from eating grass", mw::at_least(1)),
      .starves_below = 1,
  };
  const Species wolves{
      .count = model.param("wolves", 500, "wolves at the start", mw::at_least(0)),
      .reproduce = model.param("wolf_reproduce", 0.2, "a wolf's chance of a young in a step", mw::between(0, 1)),
      .gain = model.param("wolf_gain", 13, "energy from eating a sheep", mw::at_least(1)),
      .starves_below = 0,
  };

  model.space(mw::Space::grid(width, height));
  const Grass grass = model.field<std::int64_t>("grass_grown_at");
  model.type<Sheep>("sheep").position(&Sheep::cell).attribute("energy", &Sheep::energy);
  model.type<Wolf>("wolf").position(&Wolf::cell).attribute("energy", &Wolf::energy).by_id_only();
  const auto a_sheep = model.agent<Sheep>("sheep", [=](auto& self) { graze(self, sheep, grass, regrowth); })
                           .schedule({.from = 0, .to = 0.5});
  const auto a_wolf = model.agent<Wolf>("wolf", [=](auto& self) { hunt(self, wolves); }).schedule({.from = 0.5});

  model.metric("sheep", "living sheep", [](const mw::World& world) { return world.count<Sheep>(); });
  model.metric("wolves", "living wolves", [](const mw::World& world) { return world.count<Wolf>(); });
  model.metric("grass", "cells with grown grass", [=](const mw::World& world) {
    const auto steps = world.window(grass).values();
    return std::count_if(steps.begin(), steps.end(),
                         [&](auto step) { return static_cast<double>(step) <= world.now(); });
  });
  model.setup([=](mw::Setup& world) {
    scatter(world, a_sheep, sheep);
    scatter(world, a_wolf, wolves);
    world.fill(grass, [&](mw::Cell) { return world.random().chance(0.5) ? 0 : world.random().between(1, regrowth); });
  });
}

}  // namespace bundled
