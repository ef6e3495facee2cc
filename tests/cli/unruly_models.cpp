// A program with all the commands, for one model that breaks whichever rule its parameter `fault` names.

#include <atomic>
#include <limits>
#include <maswarp/maswarp.hpp>
#include <stdexcept>
#include <unordered_map>

namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
constexpr mw::Time fault_time = 3;

struct Dot {
  mw::Vec2 position;
  int number = 0;
};

using Unsaveable = std::unordered_map<int, int>;

int next_global_number() {
  static std::atomic<int> count = 0;
  return ++count;
}

void misbehave(mw::Self<Dot>& self, const std::string& fault) {
  if (self.now() < fault_time) return;
  if (fault == "throw") throw std::runtime_error("a spanner in the works");
  if (fault == "position") self.act().move_to({not_a_number, 0});
  if (fault == "delay") self.act(not_a_number);
  if (fault == "chain") self.send(mw::Id{1 - self.id().value}, 0);
  if (fault == "global") self.act().set(&Dot::number, next_global_number());
  for (int young = 0; fault == "explosion" && young < 2; ++young) {
    self.act().spawn(self.kind(), {self.space().random_point(self.random())});
  }
}

void unruly(mw::Model& model) {
  const std::string fault = model.choice(
      "fault", {"none", "throw", "position", "delay", "chain", "global", "explosion", "state"}, "what goes wrong");
  model.space(mw::Space::continuous(100, 100, mw::Edges::torus));
  model.type<Dot>("dot").position(&Dot::position).attribute("number", &Dot::number);
  const auto dot = model.agent<Dot>("dot", [=](auto& self) { misbehave(self, fault); }).schedule(mw::simultaneous());
  if (fault == "state") model.process<Unsaveable>("hoarder", [](auto& /*self*/) {});
  model.metric("dots", "how many there are",
               [](const mw::World& world) { return static_cast<double>(world.count<Dot>()); });
  for (int gauge = model.param("gauges", 0, "metrics that make the series wide"); gauge > 0; --gauge) {
    model.metric("gauge" + std::to_string(gauge), "", [=](const mw::World& world) { return world.now() + gauge; });
  }
  model.setup([=](mw::Setup& world) { world.populate(dot, 2, [](auto) { return Dot{}; }); });
}

}  // namespace

int main(int argc, char** argv) { return mw::main(argc, argv, {{"unruly", "breaks a rule at time 3", unruly}}); }
