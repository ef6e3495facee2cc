// A program with one model, which shows what a few unusual agents cost the many others of a same-time batch.

#include <cstdint>
#include <maswarp/maswarp.hpp>
#include <maswarp/run.hpp>

namespace {

struct Counter {
  int steps = 0;
  mw::Cumulative<int> touches{};
};

void same_time(mw::Model& model) {
  const int agents = model.param("agents", 20'000, "agents that count their steps", mw::at_least(1));
  const std::string deed = model.choice("deed", {"none", "message", "touch"}, "what one in a thousand also does");
  const bool sends = deed == "message";
  const bool touches = deed == "touch";
  const auto count = [=](mw::Self<Counter>& self) {
    auto action = self.act();
    action.set(&Counter::steps, self->steps + 1);
    if (self.id().value % 1000 != 0) return;
    const mw::Id other{self.random().below<std::uint64_t>(agents)};
    if (sends) self.send(other, 0, 1);
    if (touches) action.add(other, &Counter::touches, 1);
  };
  auto type = model.type<Counter>("counter");
  type.attribute("steps", &Counter::steps).attribute("touches", &Counter::touches).by_id_only();
  const auto counter = model.agent<Counter>("counter", count).schedule(mw::simultaneous());
  model.setup([=](mw::Setup& world) { world.populate(counter, agents, [](auto) { return Counter{}; }); });
}

}  // namespace

int main(int argc, char** argv) {
  return mw::main(argc, argv, {{"same_time", "light agents in simultaneous steps", same_time}});
}
