#include <algorithm>
#include <atomic>
#include <thread>

#include "support/play.hpp"

namespace mw::test {
namespace {

using namespace std::string_literals;
using detail::Ending;

constexpr int endless = -1;

/// Offers each number that it reaches, at one unit of work apiece.
int count_up(int goal, Effort<int>& effort) {
  for (int reached = 1; goal == endless || reached <= goal; ++reached) {
    effort.spend();
    effort.offer(reached);
  }
  return 10 * goal;
}

/// The same with real work, for a measured cost: a round takes some tens of microseconds.
int grind(int goal, Effort<int>& effort) {
  Random random(1, 1);
  int heads = 0;
  for (int round = 0; goal == endless || round < goal; ++round) {
    for (int toss = 0; toss < 2000; ++toss) heads += random.chance(0.5) ? 1 : 0;
    effort.spend();
    effort.offer(heads);
  }
  return heads;
}

struct Thinking : Play {
  Thinking() {
    amend = [this](Model& model, auto& /*actors*/) {
      charging.time_spent = total;
      thought = model.deliberation<int, int>("thought", charging, compute);
      if (also) also(model);
    };
    always = [this](Actor& self) {
      for (const auto& [ticket, result, complete, cost] : self.conclusions(thought)) {
        tell(self, fmt::format("{} {} for {}", complete ? "result" : "best", result ? std::to_string(*result) : "none",
                               cost));
      }
      for (const auto& message : self.messages<Ticket>()) self.cancel(message.value);
    };
  }

  void start(Time time, Id actor, int goal, Time deadline = never) {
    at(time, actor, [=, this](Actor& self) { self.deliberate(thought, goal, deadline); });
  }
  void start_and_cancel(Time time, Id actor, int goal, Time after) {
    at(time, actor, [=, this](Actor& self) { self.send(actor, self.deliberate(thought, goal), after); });
  }
  double time_spent() { return run_every_way(trial()).metric("total"); }

  Charging charging{Cost::counted, 0.5};
  std::function<int(int, Effort<int>&)> compute = count_up;
  std::function<void(Model&)> also;
  Deliberation<int, int> thought;
};

TEST_CASE_FIXTURE(Thinking, "a counted deliberation ends at start + knob * cost, and its agent reacts meanwhile") {
  start(1, ann, 14);
  at(2, bob, [](Actor& self) { self.send(ann, "hello"s, 1); });
  CHECK(said() == Lines{"3 ann: hello from bob at 2", "8 ann: result 140 for 14"});
  CHECK(time_spent() == 7);
}

TEST_CASE_FIXTURE(Thinking, "a sliced deliberation pays for whole slices") {
  charging = {Cost::sliced, 2, 4};
  start(1, ann, 9);
  start(1, bob, 8);
  CHECK(said() == Lines{"5 bob: result 80 for 2", "7 ann: result 90 for 3"});
}

TEST_CASE_FIXTURE(Thinking, "with only deliberations pending, time goes on to their ends") {
  at(1, ann, [&](Actor& self) {
    for (const int goal : {6, 0, 2, 6}) self.deliberate(thought, goal);
  });
  CHECK(said() ==
        Lines{"1 ann: result 0 for 0", "2 ann: result 20 for 2", "4 ann: result 60 for 6", "4 ann: result 60 for 6"});
  const History history = run_every_way(trial());
  CHECK(history.ending == Ending::drained);
  CHECK(history.end_time == 4);
  CHECK(history.stats.activations == 4);
}

TEST_CASE_FIXTURE(Thinking, "a cancelled deliberation is charged the time that passed, however far it had got") {
  start_and_cancel(1, ann, endless, 2.25);
  start_and_cancel(1, bob, 10, 1);
  start_and_cancel(1, cat, 1, 8);
  CHECK(said() == Lines{"1.5 cat: result 10 for 1"});
  CHECK(time_spent() == 3.75);
  CHECK(run(trial()).ending == Ending::drained);
}

TEST_CASE_FIXTURE(Thinking, "a deliberation that the end of the run cuts off is charged the time that passed") {
  start(2, ann, endless);
  start(9, bob, 7);
  CHECK(said().empty());
  CHECK(time_spent() == 13);
  CHECK(run(trial()).ending == Ending::reached);
}

TEST_CASE_FIXTURE(Thinking, "a deliberation ends with its agent") {
  start(1, bob, endless);
  at(3, ann, [](Actor& self) { self.act().remove(bob); });
  const History history = run_every_way(trial());
  CHECK(history.ending == Ending::drained);
  CHECK(history.end_time == 3);
  CHECK(history.metric("total") == 2);
}

TEST_CASE_FIXTURE(Thinking, "an anytime deliberation yields its best result by the deadline") {
  start(1, ann, endless, 2);
  start(1, bob, 100, 0.25);
  start(1, cat, 3, 5);
  CHECK(said() == Lines{"1.25 bob: best none for 0.5", "2.5 cat: result 30 for 3", "3 ann: best 4 for 4"});
}

TEST_CASE_FIXTURE(Thinking, "an exception is an error of the agent, at start + knob * cost so far") {
  compute = [](int goal, Effort<int>& effort) -> int {
    count_up(goal, effort);
    throw std::runtime_error("no plan");
  };
  SUBCASE("it commits") {
    start(1, bob, 5);
    fails_every_way(trial(), {"no plan", "3.5", "actor"});
  }
  SUBCASE("but not after a cancellation, a deadline or the end") {
    start_and_cancel(1, ann, 5, 2);
    start(1, bob, 5, 1);
    start(11, cat, 5);
    CHECK(said() == Lines{"2 bob: best 2 for 2"});
  }
}

TEST_CASE_FIXTURE(Thinking, "a rollback cancels a deliberation, and pays for equal inputs only once") {
  std::atomic<int> starts = 0;
  std::atomic<int> computations = 0;
  compute = [&](int goal, Effort<int>& effort) {
    computations += goal == 4 ? 1 : 0;
    return count_up(goal, effort);
  };
  at(1, ann, [](Actor& self) { self.act().set(box0, &Box::value, 2); });
  at(2, bob, [&](Actor& self) {
    ++starts;
    const int value = self.get<Box>(box0).value;
    self.deliberate(thought, 4);
    self.deliberate(thought, value == 0 ? endless : value);
  });
  CHECK(said() == Lines{"3 bob: result 20 for 2", "4 bob: result 40 for 4"});
  int restarted = 0;
  for (std::uint64_t seed = 1; seed <= 30; ++seed) {
    starts = computations = 0;
    CHECK(run(trial(), under_adversary(seed, Partition::fixed)).ending == Ending::drained);
    restarted += starts > 1 ? 1 : 0;
    CHECK(computations == 1);
  }
  CHECK(restarted > 0);
}

TEST_CASE_FIXTURE(Thinking, "a measured run replays from its record in every way" * doctest::test_suite("threads")) {
  charging = {Cost::measured, 200};
  compute = grind;
  start(1, ann, 20);
  start(1, bob, endless, 0.5);
  start_and_cancel(1, cat, endless, 0.5);
  start(2, ann, 10);
  start(11.5, cat, endless);
  for (const Way& way : {Way{}, on_threads(2), on_threads(2, Sync::moderate)}) {
    INFO(way.name);
    Trial measured = trial();
    measured.traced = true;
    const History original = run(measured, way);
    REQUIRE(original.error == "");
    CHECK(!original.said.empty());
    measured.replay = original.measured_costs;
    CHECK(difference(original, run_every_way(measured)) == "");
  }
}

TEST_CASE_FIXTURE(Thinking, "the moderate mode never restores more than one saved state") {
  charging = {Cost::measured, 100};
  compute = grind;
  std::atomic<std::int64_t> furthest = 0;
  std::atomic<std::int64_t> most_undone = 0;
  also = [&](Model& model) {
    auto ticker = model.process("ticker", [&](Process<>& self) {
      void(self.get<Box>(box0));
      if (!self.timer_fired()) return;
      most_undone = std::max<std::int64_t>(most_undone, furthest - self.step() + 1);
      furthest = self.step();
    });
    ticker.schedule(simultaneous(0.01));
    model.setup([=](Setup& setup) { setup.spawn(ticker); });
  };
  always = [&](Actor& self) {
    if (self.timer_fired() || !self.conclusions(thought).empty()) {
      self.act().add(box0, &Box::count, 1);
      self.deliberate(thought, 30);
    }
  };
  for (const Id actor : {ann, bob}) at(0, actor, [](Actor& /*self*/) {});
  for (const Way& way :
       {on_threads(2, Sync::moderate, Partition::fixed), under_adversary(1, Partition::fixed, 4, Sync::moderate)}) {
    furthest = 0;
    CHECK(run(trial(), way).object<Box>(0).count > 2);
    CHECK(furthest == 1200);
    CHECK(most_undone <= 1);
  }
}

TEST_CASE_FIXTURE(Thinking, "deliberations run at once, beside the events") {
  // Each can end only after the other has begun and cat has run.
  std::atomic<int> arrived = 0;
  compute = [&](int goal, Effort<int>& effort) {
    effort.spend(4);
    for (++arrived; arrived < 3; std::this_thread::yield()) effort.spend(0);
    return goal;
  };
  start(1, ann, 1);
  start(1, bob, 2);
  at(2, cat, [&](Actor& /*self*/) { ++arrived; });
  for (const Sync sync : {Sync::optimistic, Sync::moderate}) {
    arrived = 0;
    CHECK(run(trial(), on_threads(2, sync)).end_time == 3);
  }
}

TEST_CASE_FIXTURE(Thinking, "a deliberation that never ends does not stop an interruption") {
  std::atomic<bool> released = false;
  compute = [&](int goal, Effort<int>& /*effort*/) {
    while (!released) std::this_thread::sleep_for(std::chrono::milliseconds(1));
    return goal;
  };
  start(1, ann, 1);
  const Trial stuck = trial();
  const detail::CompiledModel model = compiled_model_of(stuck);
  for (const Way& way : {Way{}, on_threads(1), on_threads(2), on_threads(2, Sync::moderate)}) {
    INFO(way.name);
    released = false;
    detail::Simulation simulation(model, options_of(stuck, way));
    int calls = 0;
    CHECK(simulation.advance(5, [&](Time /*committed*/) { return ++calls < 3; }) == Ending::interrupted);
    CHECK(simulation.now() <= 1);
    released = true;
    CHECK(simulation.advance(5) == Ending::drained);
  }
}

}  // namespace
}  // namespace mw::test
