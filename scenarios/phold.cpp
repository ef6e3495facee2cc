// PHOLD, the standard load for Time Warp engines: every event causes one more, here or at a random process.

#include <cstdint>
#include <maswarp/maswarp.hpp>

namespace bundled {
namespace {

struct Event {};

}  // namespace

void phold(mw::Model& model) {
  const int processes = model.param("processes", 1024, "how many processes", mw::at_least(1));
  const int start_events = model.param("start_events", 1, "events that each process starts with", mw::at_least(0));
  const double remote = model.param("remote", 0.25, "chance that an event goes to a random process", mw::between(0, 1));
  const double mean = model.param("mean", 1.0, "mean time of a delay's exponential part", mw::at_least(0));
  const double lookahead = model.param("lookahead", 0.0, "time added to every delay", mw::at_least(0));
  const mw::Tally events = model.total("events", "events handled");
  if (mean + lookahead == 0) throw mw::InputError(R"(with "mean" and "lookahead" both 0, time would stand still)");
  if (lookahead > 0) model.lookahead(lookahead);

  const auto delay = [=](mw::Random& random) { return lookahead + random.exponential(mean); };
  const auto pass_on = [=](mw::Process<>& self) {
    mw::Random& random = self.random();
    for (auto left = self.message_count(); left > 0; --left) {
      // Set-up numbers the processes from 0.
      const mw::Id to = random.chance(remote) ? mw::Id{random.below<std::uint64_t>(processes)} : self.id();
      self.send(to, Event{}, delay(random));
      self.tally(events);
    }
  };
  const auto process = model.agent<mw::NoBody>("process", pass_on).passive();
  model.setup([=](mw::Setup& world) {
    for (int i = 0; i < processes; ++i) {
      const mw::Id id = world.spawn(process);
      for (int k = 0; k < start_events; ++k) world.send(id, Event{}, delay(world.random()));
    }
  });
}

}  // namespace bundled
