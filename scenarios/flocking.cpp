// Birds on a torus steer towards their neighbours, match their heading and keep their distance.

#include <algorithm>
#include <maswarp/maswarp.hpp>

namespace bundled {
namespace {

struct Bird {
  mw::Vec2 position;
  mw::Vec2 velocity;
};

struct Rules {
  double vision, speed, cohere, match, separate, separation;
  mw::Tally neighbours;
};

void fly(mw::Self<Bird>& self, const Rules& rules) {
  const auto flock = self.others_within<Bird>(rules.vision);
  const double too_close = rules.separation * rules.separation;
  mw::Vec2 offsets;
  mw::Vec2 headings;
  mw::Vec2 crowding;
  for (const auto& [id, offset, other] : flock) {
    offsets += offset;
    headings += other.velocity;
    if (dot(offset, offset) < too_close) crowding += offset;
  }
  const auto seen = static_cast<double>(flock.size());
  const mw::Vec2 steer = rules.cohere * offsets + rules.match * headings - rules.separate * crowding;
  const mw::Vec2 velocity = unit(self->velocity + steer / std::max(seen, 1.0), self->velocity);
  self.act().set(&Bird::velocity, velocity).move_by(rules.speed * velocity);
  self.tally(rules.neighbours, seen);
}

double polarisation(const mw::World& world) {
  const auto birds = world.all<Bird>();
  mw::Vec2 sum;
  for (const auto& bird : birds) sum += bird->velocity;
  return birds.empty() ? 0 : length(sum) / static_cast<double>(birds.size());
}

}  // namespace

void flocking(mw::Model& model) {
  const int birds = model.param("birds", 400, "how many birds", mw::at_least(0));
  const double width = model.param("width", 150.0, "width of the torus", mw::above(0));
  const double height = model.param("height", 150.0, "height of the torus", mw::above(0));
  const Rules rules{
      .vision = model.param("vision", 15.0, "distance at which a bird sees others", mw::at_least(0)),
      .speed = model.param("speed", 1.0, "distance flown in a step", mw::at_least(0)),
      .cohere = model.param("cohere", 0.03, "weight of steering towards neighbours"),
      .match = model.param("match", 0.05, "weight of matching their heading"),
      .separate = model.param("separate", 0.015, "weight of steering away from those too close"),
      .separation = model.param("separation", 1.0, "distance below which a bird is too close", mw::at_least(0)),
      .neighbours = model.mean("mean_neighbours", "birds seen, over all activations"),
  };
  const bool in_turn = model.choice("order", {"random", "simultaneous"}, "how birds take their steps") == "random";

  model.space(mw::Space::continuous(width, height, mw::Edges::torus), rules.vision > 0 ? rules.vision : 1);
  model.type<Bird>("bird").position(&Bird::position).attribute("vx", "vy", &Bird::velocity);
  const auto bird = model.agent<Bird>("bird", [=](auto& self) { fly(self, rules); })
                        .schedule(in_turn ? mw::random_order() : mw::simultaneous());
  model.metric("polarisation", "length of the mean velocity, from 0 to 1", polarisation);
  model.setup([=](mw::Setup& world) {
    mw::Random& random = world.random();
    world.populate(bird, birds, [&](auto) { return Bird{world.space().random_point(random), random.direction()}; });
  });
}

}  // namespace bundled
