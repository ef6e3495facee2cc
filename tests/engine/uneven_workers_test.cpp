// What keeps fast workers busy beside slow ones.

#include <cmath>
#include <thread>

#include "support/every_way.hpp"

namespace mw::test {
namespace {

struct Counter {
  int count = 0;
};

TEST_CASE("an LP runs once, though a helper may take its stale timer" * doctest::test_suite("threads")) {
  constexpr std::uint64_t counters = 400;
  const auto count = [&](Self<Counter>& self) {
    // Each sets its timer to the end of the step, away from it and back, which leaves two entries there.
    const Time step = std::floor(self.now());
    if (self.timer_fired()) {
      self.send(self.id(), 0, 0.25);
      self.send(self.id(), 0, 0.5);
      self.act().set(&Counter::count, self->count + 1);
    }
    self.wake_at(step + (self.now() == step + 0.25 ? 1.5 : 1));
    if (self.timer_fired()) std::this_thread::sleep_for(std::chrono::microseconds(20));
  };
  const auto define = [&](Model& model) {
    model.type<Counter>("counter").attribute("count", &Counter::count).by_id_only();
    auto kind = model.agent<Counter>("counter", count);
    kind.place([](Id id, const Counter& /*body*/, int /*clps*/) { return id.value < counters / 8 ? 0 : 1; });
    model.setup([=](Setup& setup) { setup.populate(kind, counters, [](auto) { return Counter{}; }); });
  };
  Way way = on_plain_threads(2, Sync::synchronous, Partition::fixed);
  way.engine.clps = 2;
  for (const double total : run_every_way({define, 8.1}, {way}).column("counter", "count")) CHECK(total == 9);
}

}  // namespace
}  // namespace mw::test
