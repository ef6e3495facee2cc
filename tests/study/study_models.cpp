// A program with small models whose results are known in advance.

#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <limits>
#include <maswarp/maswarp.hpp>
#include <maswarp/run.hpp>
#include <stdexcept>
#include <vector>

namespace {

struct Variables {
  int v1, v2, v3, v4, v5;
};

/// Lees and others (2004), section 4. The object has id 0 and the agents 1, 2 and 3. Agent 1 reads v1 in every step
/// and v2 in odd steps only.
void three_agents(mw::Model& model) {
  model.type<Variables>("s")
      .attribute("v1", &Variables::v1)
      .attribute("v2", &Variables::v2)
      .attribute("v3", &Variables::v3)
      .attribute("v4", &Variables::v4)
      .attribute("v5", &Variables::v5);
  const auto agent =
      model
          .agent<mw::NoBody>("agent",
                             [](mw::Process<>& self) {
                               const mw::Id state{0};
                               const auto read = [&](int Variables::*variable) {
                                 return self.find(state, variable).value_or(0);
                               };
                               if (self.id().value == 1) {
                                 read(&Variables::v1);
                                 if (self.step() % 2 == 1) read(&Variables::v2);
                               } else if (self.id().value == 2) {
                                 self.act().set(state, &Variables::v3, read(&Variables::v2) + 1);
                               } else {
                                 self.act().set(state, &Variables::v4, read(&Variables::v4) + read(&Variables::v5));
                               }
                             })
          .schedule(mw::simultaneous());
  model.setup([=](mw::Setup& world) {
    world.create(Variables{});
    for (int i = 0; i < 3; ++i) world.spawn(agent);
  });
}

/// Two agents look at 5 by 5 cells of a 20 by 10 torus, 3 columns apart, and move on by one column in each half unit of
/// time. A process of the environment looks at every cell.
void lookers(mw::Model& model) {
  model.space(mw::Space::grid(20, 10, mw::Edges::torus));
  const auto ground = model.field<int>("ground");
  const auto looker =
      model
          .agent<mw::NoBody, int>("looker",
                                  [=](mw::Process<int>& self) {
                                    (void)self.window(ground, self.space().wrap(mw::Cell{self.state()++, 0}), 2);
                                  })
          .schedule(mw::random_order(0.5));
  const auto surveyor =
      model.process("surveyor", [=](mw::Process<>& self) { (void)self.window(ground); }).schedule(mw::simultaneous());
  model.setup([=](mw::Setup& world) {
    world.spawn(looker, {}, 0);
    world.spawn(looker, {}, 3);
    world.spawn(surveyor);
  });
}

struct Crumb {
  int size;
};

/// In each step an agent finds the one crumb, and replaces it with another.
void crumbs(mw::Model& model) {
  model.type<Crumb>("crumb").attribute("size", &Crumb::size);
  const auto eater =
      model
          .agent<mw::NoBody>("eater",
                             [](mw::Process<>& self) { self.act().remove(self.all<Crumb>()[0].id).create(Crumb{}); })
          .schedule(mw::simultaneous());
  model.setup([=](mw::Setup& world) {
    world.create(Crumb{});
    world.spawn(eater);
  });
}

void counter(mw::Model& model) {
  const double gain = model.param("gain", 1.0, "added in each step");
  const int steps = model.param("steps", 1, "has the name of a metric", mw::at_least(1));
  const std::string fate = model.choice("fate", {"lives", "throws", "dies", "exits", "endless", "waits"}, "of step 2");
  const auto note = model.file("note", "a run that waits does so while NOTE.hold exists");
  if (gain == 13 && steps == 13) throw mw::InputError("gain and steps cannot both be 13");
  const mw::Tally count = model.total("count", "the sum of the gains");
  const mw::Tally taken = model.total("steps", "steps taken");
  const mw::Tally luck = model.mean("luck", "differs from seed to seed");
  model.metric("nothing", "no number", [](const mw::World&) { return std::numeric_limits<double>::quiet_NaN(); });
  const auto clock = model
                         .process("clock",
                                  [=](mw::Process<>& self) {
                                    self.tally(count, gain);
                                    self.tally(taken);
                                    self.tally(luck, self.random().uniform());
                                    if (self.step() != 2) return;
                                    if (fate == "throws") throw std::runtime_error("=oh, \"no\"");
                                    if (fate == "dies") std::raise(SIGKILL);
                                    if (fate == "exits") std::_Exit(0);
                                    if (fate == "endless") std::raise(SIGSTOP);
                                    while (fate == "waits" && std::filesystem::exists(note->name + ".hold"))
                                      usleep(1000);
                                  })
                         .schedule(mw::simultaneous());
  model.setup([=](mw::Setup& world) { world.spawn(clock); });
}

}  // namespace

int main(int argc, char** argv) {
  return mw::main(
      argc, argv,
      {{"three_agents", "", three_agents}, {"lookers", "", lookers}, {"crumbs", "", crumbs}, {"counter", "", counter}});
}
