// What one leaf may skip while another runs ahead of it.

#include <doctest/doctest.h>

#include <set>

#include "support/rig.hpp"
#include "timewarp/scheduler.hpp"

namespace mw::detail {
namespace {

struct Lamp {
  Vec2 position;
  int brightness = 0;
};

constexpr Id lamp{0};

Moment activations_at(Time time) { return Moment::at(time, 0, Phase::activations); }

/// A lamp in leaf 0's half of the space, and LPs with the ids from 1 on that each run once.
struct Room {
  using Behaviour = std::function<void(Process<>&)>;

  void add(int leaf, Time time, Behaviour behaviour) { parts.push_back({leaf, time, std::move(behaviour)}); }
  void add_reader(int leaf, Time time) {
    add(leaf, time, [this](Process<>& self) { seen.push_back(self.within<Lamp>({5, 5}, 1)[0]->brightness); });
  }
  static void brighten(Process<>& self) { self.act().set(lamp, &Lamp::brightness, 1); }

  Rig rig() {
    const auto define = [this](Model& model) {
      model.space(Space::continuous(100, 100, Edges::bounded), 10);
      model.type<Lamp>("lamp").position(&Lamp::position).attribute("brightness", &Lamp::brightness);
      auto kind = model.process("part", [this](Process<>& self) { parts.at(self.id().value - 1).behaviour(self); });
      kind.place([this](Id id, NoBody /*body*/, int /*clps*/) { return parts.at(id.value - 1).leaf; });
      model.setup([=, this](Setup& world) {
        world.create(Lamp{{5, 5}});
        for (const Part& part : parts) world.spawn(kind, {}, {}, {.delay = part.time});
      });
    };
    return {{.define = define}, Partition::fixed, 2};
  }

  struct Part {
    int leaf;
    Time time;
    Behaviour behaviour;
  };
  std::vector<Part> parts;
  std::vector<int> seen;
};

TEST_CASE_FIXTURE(Room, "what a query found does not change when another leaf writes it meanwhile") {
  for (const Moment safe : {Moment{}, activations_at(2)}) {
    Rig* running = nullptr;
    parts.clear();
    add(0, 1, [&](Process<>& self) {
      const auto found = self.within<Lamp>({5, 5}, 1);
      running->run_ahead(1);
      seen.push_back(found[0]->brightness);
    });
    add(1, 2, brighten);
    add_reader(0, 3);
    Rig run = rig();
    running = &run;
    run.run_ahead(0, safe);
    CHECK(std::exchange(seen, {}) == std::vector{0, 1});
  }
}

TEST_CASE_FIXTURE(Room, "rows that were lent are freed once GVT has passed the borrower, whoever has read far ahead") {
  add_reader(1, 1000);
  add(0, 1, [](Process<>& self) { self.send(Id{3}, self.within<Lamp>({5, 5}, 1).size(), 1); });
  add(1, never, brighten);
  Rig run = rig();
  for (const std::size_t leaf : {1, 0, 1}) run.run_ahead(leaf);
  const auto bytes_after_gvt = [&](Time gvt) {
    run.clp(1).optimistic.history().commit_before(activations_at(gvt), run.clp(1).totals);
    return run.clp(1).optimistic.history_bytes();
  };
  const std::size_t while_lent = bytes_after_gvt(1);
  CHECK(bytes_after_gvt(1.5) < while_lent);
}

TEST_CASE_FIXTURE(Room, "a leaf keeps no history of events that nothing can precede, yet undoes who read too early") {
  add(0, 1, brighten);
  add_reader(0, 3);
  add_reader(1, 2);
  Rig run = rig();
  run.run_ahead(1);
  run.run_ahead(0, activations_at(5));
  CHECK(run.clp(0).totals.actions == 1);
  CHECK(run.clp(0).optimistic.history().depth() == 1);  // its own write has put the other leaf back to time 2
  run.run_ahead(1);
  CHECK(seen == std::vector{0, 1, 1});
}

TEST_CASE_FIXTURE(Room, "events are no longer safe from the time of a message to another leaf") {
  // With so many entries at hand, a message waits a little before it is routed.
  for (const int bystanders : {0, 20'000}) {
    parts.clear();
    add(0, 1, [](Process<>& self) { self.send(Id{2}, 0, 1); });
    add(1, never, brighten);
    add_reader(0, 3);
    for (int i = 0; i < bystanders; ++i) add(0, 1 + i * 1e-3, [](Process<>& /*self*/) {});
    Rig run = rig();
    for (const std::size_t leaf : {0, 1, 0}) run.run_ahead(leaf, seen.empty() ? Moment::last() : Moment{});
    CHECK(std::exchange(seen, {}) == std::vector{0, 1});
  }
}

TEST_CASE_FIXTURE(Room, "a leaf takes over the back of another's same-time batch, and each LP still runs once") {
  constexpr std::size_t batch = 64;
  Rig* running = nullptr;
  for (std::size_t i = 0; i < batch; ++i) {
    add(0, 1, [&](Process<>& self) {
      seen.push_back(static_cast<int>(self.id().value));
      if (seen.size() == 1) running->clp(1).safe.help(running->clp(0).safe);
      self.wake_in(1);
    });
  }
  Rig run = rig();
  running = &run;
  run.run_until(1);
  CHECK(run.clp(1).totals.activations > batch / 2);
  CHECK(std::set(seen.begin(), seen.end()).size() == batch);
  CHECK(seen.size() == batch);
  CHECK(run.clp(0).router.queue.size() == batch);
}

TEST_CASE_FIXTURE(Room,
                  "a moment that safe events have begun is not left to the batch executor, which would undo the rest") {
  add(0, 1, brighten);
  Rig run = rig();
  const EngineOptions options;
  Scheduler scheduler(run.group(), options);
  scheduler.open(Moment::last(), 8);
  const auto report = [&](const ClpStatus& status) {
    REQUIRE(scheduler.offer(1).size() == 1);
    const std::optional<Grant> grant = scheduler.begin_batch(0);
    if (!grant) return Moment::last();
    scheduler.end_batch(*grant, status, 0);
    return grant->limits.last_safe;
  };
  const Moment begun = activations_at(1);
  CHECK(report({.lvt = begun, .same_time = begun, .last_safe = begun}) == Moment{});

  CHECK(report({.lvt = activations_at(2), .same_time = activations_at(2), .last_safe = begun}) == begun);
  CHECK(scheduler.offer(1, 0).empty());
}

}  // namespace
}  // namespace mw::detail
