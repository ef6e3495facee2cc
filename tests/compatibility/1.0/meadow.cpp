// A grid on a torus: schedules, queries, fields of every scalar type, windows, input tables and set-up.

#include <algorithm>
#include <array>
#include <optional>
#include <ranges>
#include <vector>

#include "models.hpp"

namespace {

enum class Breed : std::uint8_t { jersey, angus };
enum class Soil : std::int16_t { sand = -1, loam, clay };

struct Cow {
  mw::Cell position;
  mw::Static<Breed> breed;
  std::uint8_t hunger = 0;
  mw::Cumulative<int> meals;
  mw::Cell home;
  std::uint64_t seen = 0;
};

struct Fox {
  mw::Cell position;
  float speed = 1;
};

struct Stone {
  mw::Static<mw::Cell> position;
  mw::Static<int> weight;
};

struct Gate {
  bool open = false;
  std::int8_t turns = 0;
};

struct Call {
  mw::Cell from;
  int loudness = 0;
};

struct Farm {
  mw::Field<bool> grass;
  mw::Field<std::int8_t> height;
  mw::Field<Soil> soil;
  mw::Field<mw::Cumulative<std::uint16_t>> tracks;
  mw::Field<mw::Static<std::int32_t>> depth;
  mw::Field<float> moisture;
  mw::Field<mw::Cumulative<double>> dung;
  mw::Field<mw::Id> visitor;
  mw::Tally meals;
  mw::Tally hunger;
  mw::Tally checksum;
  double regrowth = 0;
};

void look_at_ground(const mw::Senses& senses, const Farm& farm, mw::Cell here, Checksum& seen) {
  seen.add(senses.read(farm.height, here), senses.read(farm.soil, {here.x + 21, -1}), senses.read(farm.tracks, here),
           senses.read(farm.depth, here), senses.read(farm.moisture, here), senses.read(farm.dung, here),
           senses.read(farm.visitor, here));
  const mw::Window<bool> grass = senses.window(farm.grass, here, 2);
  seen.add(grass.size(), grass.count(true), grass[here], grass.contains({0, 0}), grass.cell(3));
  for (const double dung : senses.window_within(farm.dung, here, 2).values()) seen.add(dung);
  seen.add(senses.window(farm.soil).count(Soil::clay), senses.window(farm.height, {3, 4}, 1).count(2));
}

void look_at_animals(const mw::Activation& self, mw::Cell here, Checksum& seen) {
  for (const auto& [id, offset, cow] : self.others_within<Cow>(4)) seen.add(id, offset, cow.hunger, cow.meals.value);
  for (const mw::Found<Fox>& fox : self.others_around<Fox>(5))
    seen.add(fox.id, fox.offset, fox->speed, fox.object.position);
  const mw::Results<Stone> stones = self.within<Stone>(here, 6);
  if (!stones.empty()) seen.add(stones[0].id, stones.size(), self.random().pick(stones)->weight.value);
  mw::Results<Stone>::Iterator stone = stones.begin();
  while (stone != stones.end()) seen.add((*stone++).offset);
  seen.add(self.around<Cow>(here, 0).size(), self.around<Stone>({1, 2}, 3).size());
  seen.add(std::ranges::count_if(self.all<Cow>(), [](const auto& cow) { return cow->meals > 1; }));
  seen.add((*std::ranges::max_element(self.all<Stone>(), {}, [](const auto& each) { return each->weight.value; })).id);
  const auto query = mw::Query<Cow>().in_box({-3, 2}, mw::Cell{9, 9}).where(&Cow::breed, Breed::angus);
  for (const auto& cow : self.select(query)) seen.add(cow.id, cow.offset);
  seen.add(self.select(mw::Query<Cow>()
                           .around(here, 7)
                           .where(&Cow::hunger, mw::between(0.5, 300.0))
                           .where(&Cow::meals, mw::at_most(4))
                           .where(&Cow::home, mw::between(mw::Cell{0, 0}, mw::Cell{15, 9}))
                           .except(self.id()))
               .size());
}

void graze(mw::Self<Cow>& self, const Farm& farm) {
  Checksum seen{self->seen};
  const mw::Cell here = self.body().position;
  seen.add(self.now(), self.step(), self.timer_fired(), self.message_count());
  for (const auto& [reason, label, target, time] : self.refusals()) seen.add(reason, label, target, time);
  for (const auto& [sender, sent, call] : self.messages<Call>()) seen.add(sender, sent, call.from, call.loudness);
  look_at_ground(self, farm, here, seen);
  look_at_animals(self, here, seen);
  self.act().set(&Cow::seen, seen.value);
  self.tally(farm.hunger, self->hunger);
  if (!self.timer_fired()) return;

  const mw::Cell next = self.space().random_neighbour(here, self.random());
  self.act()
      .require(farm.grass, next, true)
      .set(farm.grass, next, false)
      .move_to(next)
      .add(&Cow::meals, 1)
      .tally(farm.meals);
  self.act(0.5).set(&Cow::hunger, 3);
  self.act(1.25).require(&Cow::hunger, mw::at_least(2)).set(&Cow::home, {1, 2}).set(&Cow::hunger, 0).label(7);
  self.act(1.75)
      .require(farm.height, here, mw::between(-1, 1))
      .require(farm.moisture, here, mw::at_most(0.75))
      .set(farm.height, here, 2)
      .set(farm.soil, here, Soil::clay)
      .add(farm.tracks, here, 1)
      .add(farm.dung, here, 2)
      .set(farm.moisture, {next.x, next.y}, 0.875)
      .set(farm.visitor, here, self.id());
  if (self->meals == 2 && self.random().chance(0.25))
    self.act(1).spawn(self.kind(), {here, Breed::angus, 1, 0, here, 0});
}

void prowl(mw::Self<Fox>& self) {
  self.act(0.75).move_by(mw::Cell{1, -1});
  self.act(1.5).move_by({2, 0}).set(&Fox::speed, 2);
  const auto cows = self.others_within<Cow>(3);
  if (cows.empty()) return;
  const mw::Id prey = self.random().pick(cows).id;
  self.send(prey, Call{self->position, 1}, 1);
  if (self.random().chance(0.25)) self.act(1.25).require(prey).require(prey, &Cow::breed, Breed::jersey).remove(prey);
}

void regrow(mw::Self<Gate, int>& self, const Farm& farm) {
  ++self.state();
  Checksum seen;
  const std::optional<mw::Cell> bare = self.random_cell(farm.grass, false, self.random());
  if (bare && self.random().chance(farm.regrowth)) self.act().set(farm.grass, *bare, true);
  seen.add(bare.value_or(mw::Cell{}), self.step(), self.now(), self.state());
  self.act(1).set(&Gate::open, !self->open).set(self.id(), &Gate::turns, -3);
  self.tally(farm.checksum, seen.amount());
}

Farm declare_world(mw::Model& model) {
  const bool torus = model.param("torus", true, "whether the edges meet");
  model.space(mw::Space::grid(18, 10, torus ? mw::Edges::torus : mw::Edges::bounded), 3);
  mw::TypeBuilder<Cow> cow = model.type<Cow>("cow");
  cow.position(&Cow::position).attribute("breed", &Cow::breed).attribute("hunger", &Cow::hunger);
  cow.attribute("meals", &Cow::meals).attribute("column", "row", &Cow::home).attribute("seen", &Cow::seen);
  model.type<Fox>("fox").position(&Fox::position).attribute("speed", &Fox::speed);
  model.type<Stone>("stone").position(&Stone::position).attribute("weight", &Stone::weight);
  model.type<Gate>("gate").attribute("open", &Gate::open).attribute("turns", &Gate::turns).by_id_only();
  return {model.field<bool>("grass", true),
          model.field<std::int8_t>("height", -1),
          model.field<Soil>("soil", Soil::loam),
          model.field<mw::Cumulative<std::uint16_t>>("tracks"),
          model.field<mw::Static<std::int32_t>>("depth", 5),
          model.field<float>("moisture", 0.5),
          model.field<mw::Cumulative<double>>("dung", 1),
          model.field<mw::Id>("visitor"),
          model.total("meals", "cells grazed"),
          model.mean("hunger"),
          model.total(),
          model.param("regrowth", 0.5, "the chance that a cell regrows", mw::between(0, 1))};
}

void define(mw::Model& model) {
  const int count = model.param("cows", 6, "how many cows", mw::at_least(0));
  const Breed breed =
      model.choice("breed", {"jersey", "angus"}, "of the first cow") == "jersey" ? Breed::jersey : Breed::angus;
  const Farm farm = declare_world(model);

  auto cows = model.agent<Cow>("cow", [=](mw::Self<Cow>& self) { graze(self, farm); });
  cows.schedule(mw::simultaneous()).place([](mw::Id, const Cow& cow, int clps) { return cow.position.x % clps; });
  mw::KindBuilder<Fox> foxes = model.agent<Fox>("fox", prowl).schedule(mw::random_order(2)).rank(1);
  foxes.publishes(&Fox::position, &Fox::speed, mw::removal<Cow>);
  foxes.subscribes(&Cow::position, &Cow::breed, &Cow::hunger, &Cow::meals, &Cow::home, &Cow::seen);
  const mw::Kind<Gate, int> ranger = model.process<int, Gate>("ranger", [=](auto& self) { regrow(self, farm); })
                                         .schedule({.step = 0.5, .from = 0.25, .to = 0.75});

  model.metric("cows", "how many live", [](const mw::World& world) { return world.count<Cow>(); });
  model.metric("checksum", "", [=](const mw::World& world) {
    return world.value(farm.checksum) + world.now() + world.window(farm.grass).count(true);
  });

  model.setup([=](mw::Setup& world) {
    if (!world.given<Stone>()) world.create(Stone{mw::Cell{4, 4}, 9});
    if (!world.given(farm.depth)) world.set(farm.depth, {1, 1}, 6);
    world.populate(cows, count, [&](auto i) {
      const mw::Cell cell = world.space().random_cell(world.random());
      return Cow{cell, i == 0 ? breed : static_cast<Breed>(i % 2), 0, 0, cell, 0};
    });
    world.fill(farm.height, [](mw::Cell cell) { return static_cast<std::int8_t>((cell.x + cell.y) % 4 - 2); });
    world.set(farm.moisture, {2, 3}, 1);
    world.tally(farm.meals);
    world.tally(farm.hunger, 2);
  });
  model.setup([=](mw::Setup& world) {
    world.spawn(foxes, {{3, 3}, 1});
    world.spawn(foxes, {.position = {9, 7}}, {}, {.rank = -2, .delay = 1});
    world.animate(world.create(Gate{}), ranger, 4, mw::Birth{3, 0.25});
    world.animate(world.create(Gate{true, 1}), ranger);
    const mw::Id first = world.all<Cow>()[0].id;
    world.send(first, Call{});
    world.send(first, Call{{5, 5}, 9}, 6.25);
  });
}

}  // namespace

mw::Definition meadow_model() { return {"meadow", "cows and foxes on a grid", define}; }
