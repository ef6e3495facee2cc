// What keeps fast workers busy beside slow ones.

#include <cmath>
#include <thread>

#include "engine/affinity.hpp"
#include "support/every_way.hpp"

namespace mw::test {
namespace {

TEST_CASE("a worker that waits trades leaves with the laggard's, and ever less often if the same leaf lags") {
  detail::Affinity affinity;
  affinity.resize(3, 3);
  affinity.note_wait(0, 2, 1);
  affinity.resize(3, 3);
  CHECK(std::array{affinity.home_of(0), affinity.home_of(1), affinity.home_of(2)} ==
        std::array<std::size_t, 3>{2, 1, 0});

  const auto trades_in_a_second = [&](double start, bool same_laggard) {
    int trades = 0;
    for (int tick = 0; tick < 10'000; ++tick) {
      const std::size_t before = affinity.home_of(0);
      const std::size_t laggard = same_laggard || trades % 2 == 0 ? 0 : 2;
      affinity.note_wait(2 - laggard, laggard, start + tick * 1e-4);
      trades += affinity.home_of(0) != before ? 1 : 0;
    }
    return trades;
  };
  CHECK(trades_in_a_second(2, true) < 40);
  CHECK(trades_in_a_second(4, false) > 800);

  affinity.resize(2, 3);
  CHECK(affinity.home_of(0) == SIZE_MAX);
}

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
