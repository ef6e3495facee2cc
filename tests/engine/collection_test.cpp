#include <algorithm>
#include <memory>

#include "support/every_way.hpp"

namespace mw::test {
namespace {

struct Mayfly {
  int generation = 0;
};

struct Heirloom {
  std::shared_ptr<int> token;
};

TEST_CASE("what ended LPs leave behind is freed during the run, by several threads" * doctest::test_suite("threads")) {
  constexpr int mayflies = 500;
  constexpr int generations = 60;
  const auto token = std::make_shared<int>();
  long most_heirlooms = 0;
  const auto live = [](Self<Mayfly, Heirloom>& self) {
    // The timer and the later action outlive their LP.
    self.wake_at(self.now() + 1000);
    self.act(1000).set(&Mayfly::generation, -1);
    Action last = self.act();
    last.spawn(self.kind(), Mayfly{self->generation + 1}, self.state(), {.delay = self.random().uniform(0.99, 1.0)});
    last.remove_self();
  };
  const auto define = [&](Model& model) {
    model.type<Mayfly>("mayfly").attribute("generation", &Mayfly::generation).by_id_only();
    const auto kind = model.agent<Mayfly, Heirloom>("mayfly", live);
    model.metric("mayflies", "living ones", [&](const World& world) {
      most_heirlooms = std::max(most_heirlooms, token.use_count());
      return world.count<Mayfly>();
    });
    model.setup([=](Setup& setup) {
      for (int i = 0; i < mayflies; ++i) setup.spawn(kind, Mayfly{}, Heirloom{token});
    });
  };
  const std::vector ways{on_plain_threads(2, Sync::optimistic, Partition::fixed),
                         on_plain_threads(3, Sync::synchronous, Partition::fixed)};
  const History history = run_every_way({.define = define, .until = generations - 1, .every = 1}, ways);
  CHECK(history.column("mayfly", "generation") == std::vector<double>(mayflies, generations));
  CHECK(most_heirlooms > mayflies);
  CHECK(most_heirlooms < mayflies * generations / 2);
  CHECK(token.use_count() == 1);
}

}  // namespace
}  // namespace mw::test
