// A program with one model, which shows what subscriptions cost the writes that they do not match.

#include <cmath>
#include <maswarp/maswarp.hpp>
#include <maswarp/run.hpp>

namespace {

struct Walker {
  mw::Vec2 position;
};

struct Sentry {
  mw::Static<mw::Vec2> position;
};

/// The world grows with the sentries, so that a step matches about one subscription however many there are.
void subscribers(mw::Model& model) {
  constexpr double sight = 5;
  const int sentries = model.param("subscribers", 100'000, "sentries, each with one region", mw::at_least(1));
  const int walkers = model.param("walkers", 1000, "agents that move in every step", mw::at_least(0));
  const mw::Tally heard = model.total("notifications", "notifications received");
  const double side = 2 * sight * std::sqrt(sentries);
  model.space(mw::Space::continuous(side, side, mw::Edges::torus), sight);
  model.type<Walker>("walker").position(&Walker::position);
  model.type<Sentry>("sentry").position(&Sentry::position).by_id_only();
  const auto passing = model.topic<Walker>("passing");

  const auto walk = [](mw::Self<Walker>& self) { self.act().move_by(self.random().direction()); };
  const auto watch = [=](mw::Self<Sentry>& self) {
    if (self.timer_fired()) self.act().subscribe(passing, mw::Query<Walker>().around(self->position, sight));
    self.tally(heard, static_cast<double>(self.notifications(passing).size()));
  };
  const auto walker = model.agent<Walker>("walker", walk).schedule(mw::random_order());
  const auto sentry = model.agent<Sentry>("sentry", watch);
  model.setup([=](mw::Setup& world) {
    const auto anywhere = [&] { return world.space().random_point(world.random()); };
    world.populate(sentry, sentries, [&](auto) { return Sentry{anywhere()}; });
    world.populate(walker, walkers, [&](auto) { return Walker{anywhere()}; });
  });
}

}  // namespace

int main(int argc, char** argv) {
  return mw::main(argc, argv, {{"subscribers", "walkers among sentries that subscribe to regions", subscribers}});
}
