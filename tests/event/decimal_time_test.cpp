#include <cmath>
#include <maswarp/devs.hpp>
#include <maswarp/rulesets.hpp>

#include "support/play.hpp"

namespace mw::test {
namespace {

using detail::Timebase;

/// One process that counts its activations, the first at `first`, and those that are not at a multiple of 1/`parts`.
History ticks_of(const std::function<void(Process<int>&)>& again, Time first, Time until, double parts = 10) {
  const auto define = [=](Model& model) {
    const Tally ticks = model.total("ticks");
    const Tally off = model.total("off");
    const auto kind = model.process<int>("clock", [=](Process<int>& self) {
      self.tally(ticks);
      self.tally(off, self.now() == std::round(self.now() * parts) / parts ? 0 : 1);
      again(self);
    });
    model.setup([=](Setup& setup) { setup.spawn(kind, {}, 1, {.delay = first}); });
  };
  return run_every_way({define, until});
}

TEST_CASE("decimal delays add up as on paper") {
  const std::map<std::string, std::function<void(Process<int>&)>> ways{
      {"a timer", [](auto& self) { self.wake_in(0.1); }},
      {"the model's own sum", [](auto& self) { self.wake_at(self.now() + 0.1); }},
      {"the model's own product", [](auto& self) { self.wake_at(++self.state() * 0.1); }},
      {"the model's own difference", [](auto& self) { self.wake_in(++self.state() / 10.0 - self.now()); }},
      {"a message", [](auto& self) { self.send(self.id(), 0, 0.1); }},
      {"an action and its message", [](auto& self) { self.act(0.03).send(self.id(), 0, 0.07); }},
      {"a birth", [](auto& self) { self.act(0.03).remove_self().spawn(self.kind(), {}, 0, {.delay = 0.07}); }}};
  for (const auto& way : ways) {
    CAPTURE(way.first);
    CHECK(ticks_of(way.second, 0.1, 2).metrics == Metrics{{"ticks", 20}, {"off", 0}});
  }
  const auto every = [](Time delay) { return [=](Process<int>& self) { self.wake_in(delay); }; };
  CHECK(ticks_of(every(0.001), 1.7e9, 1.7e9 + 1, 1000).metrics == Metrics{{"ticks", 1001}, {"off", 0}});
  CHECK(ticks_of(every(7e-12), 0, 7e-10, 1e12).metrics == Metrics{{"ticks", 101}, {"off", 0}});
  CHECK(ticks_of(every(0.7), 0.7, 3 * 0.7).metric("ticks") == 3);
}

TEST_CASE("a sum of short decimals is the double nearest to it, and a difference likewise") {
  Random random(1, 0);
  int wrong = 0;
  for (int i = 0; i < 100'000; ++i) {
    const double unit = std::pow(10, random.between(0, 12));
    const double time = random.below(1'000'000'000);
    const double delay = random.between(1, random.chance(0.5) ? 999 : 999'999'999);
    wrong += Timebase().after(time / unit, delay / unit) != (time + delay) / unit ? 1 : 0;
    wrong += Timebase().between(time / unit, (time + delay) / unit) != delay / unit ? 1 : 0;
  }
  CHECK(wrong == 0);
}

TEST_CASE("random times and delays, and deliberate small offsets, keep their values") {
  Random random(2, 0);
  int changed = 0;
  for (int i = 0; i < 100'000; ++i) {
    const double time = random.uniform(0, 1000);
    const double delay = random.exponential(1);
    const double decimal = random.below(10'000) / 10.0;
    for (const auto& [from, by] : {std::pair(time, delay), {decimal, delay}, {time, 0.1}}) {
      changed += Timebase().after(from, by) != from + by || Timebase().at(from, from + by) != from + by ? 1 : 0;
      changed += Timebase().countdown(from, by) != by ? 1 : 0;
    }
  }
  CHECK(changed == 0);
  CHECK(Timebase().after(1, 1e-12) == 1.000000000001);
  CHECK(Timebase().after(1, 1 + 1e-12) > 2);
  CHECK(Timebase().after(0.1, never) == never);
}

TEST_CASE("a write that takes one decimal step is seen in the next") {
  const auto define = [](Model& model) {
    model.type<Box>("box")
        .attribute("at", &Box::position)
        .attribute("value", &Box::value)
        .attribute("count", &Box::count)
        .attribute("serial", &Box::serial);
    const Tally stale = model.total("stale");
    const auto kind = model
                          .agent<Box>("box",
                                      [=](Self<Box>& self) {
                                        self.tally(stale, self->value == self.step() - 1 ? 0 : 1);
                                        self.act(0.1).set(&Box::value, static_cast<int>(self.step()));
                                      })
                          .schedule(simultaneous(0.1));
    model.lookahead(0.1);
    model.setup([=](Setup& setup) { setup.populate(kind, 8, [](auto) { return Box{}; }); });
  };
  const History history = run_every_way({define, 10});
  CHECK(history.stats.activations == 800);
  CHECK(history.metric("stale") == 0);
}

TEST_CASE("a fixed share of a step is a decimal too") {
  const auto define = [](Model& model) {
    const Tally off = model.total("off");
    const auto kind = model
                          .process("clock",
                                   [=](Process<>& self) {
                                     self.tally(off, self.now() == std::round(self.now() * 100) / 100 ? 0 : 1);
                                   })
                          .schedule({.step = 0.1, .from = 0.3, .to = 0.3});
    model.setup([=](Setup& setup) { setup.spawn(kind); });
  };
  CHECK(run_every_way({define, 10}).metric("off") == 0);
}

TEST_CASE("with a declared tick, days and weeks always meet") {
  const auto define = [](Model& model) {
    model.tick(1.0 / 365);
    const Tally met = model.total("met");
    const auto day = model.process("day", [=](Process<>& self) {
      self.tally(met, self.timer_fired() ? static_cast<double>(self.message_count()) : 0);
      if (self.timer_fired()) self.wake_in(1.0 / 365);
    });
    const auto by_schedule = model.process("week", [](Process<>& self) { self.send(Id{0}, 0, 7.0 / 365); })
                                 .schedule(simultaneous(7 * (1.0 / 365)));
    model.setup([=](Setup& setup) {
      setup.spawn(day);
      setup.spawn(by_schedule);
    });
  };
  CHECK(run_every_way({define, 7}).metric("met") == 364);
  fails_every_way({[](Model& model) { model.tick(0); }}, {"tick is 0"});
}

TEST_CASE("thirds and other ticks are exact") {
  for (const double tick : {1.0 / 3, 7.0 / 365, 1.0 / 86400, 0.1, 3.141592653589793}) {
    const Timebase timebase(tick);
    Time by_ones = 0;
    Time by_sevens = 0;
    for (int i = 0; i < 70'000; ++i) by_ones = timebase.after(by_ones, tick);
    for (int i = 0; i < 10'000; ++i) by_sevens = timebase.after(by_sevens, 7 * tick);
    CHECK(by_ones == by_sevens);
    CHECK(by_ones == detail::StepClock(7 * tick, timebase).end_of(10'000));
  }
}

TEST_CASE("a deliberation that costs just its decimal deadline is complete, and ends on time") {
  const auto define = [](Model& model) {
    const auto think = model.deliberation<int, int>("think", {.knob = 0.1}, [](int units, Effort<int>& effort) {
      effort.spend(units);
      return units;
    });
    const Tally complete = model.total("complete");
    const auto kind = model.process("thinker", [=](Process<>& self) {
      for (const auto& conclusion : self.conclusions(think)) self.tally(complete, conclusion.complete ? 1 : 0);
      self.deliberate(think, 3, 0.3);
    });
    model.setup([=](Setup& setup) { setup.spawn(kind); });
  };
  CHECK(run_every_way({define, 6}).metric("complete") == 20);
}

TEST_CASE("decimal latencies of rules end just when the next cycle is due") {
  const auto define = [](Model& model) {
    const Tally cycles = model.total("cycles");
    Rulesystem<NoBody, int> rules;
    rules.sense([=](auto& self, int& /*memory*/) { self.tally(cycles); });
    rules.ruleset("think", 30)
        .rule(
            "always", [](int) { return true; }, [](int&, Effectors&) {}, 0.01);
    const auto kind = model.agent<NoBody, Mind<int>>("agent", rules).schedule(simultaneous(0.3));
    model.setup([=](Setup& setup) { setup.spawn(kind); });
  };
  CHECK(run_every_way({define, 30}).metric("cycles") == 100);
}

constexpr devs::Input<int> job_in{"in"};
constexpr devs::Output<int> job_out{"out"};

struct Source {
  Time period = 1;

  [[nodiscard]] Time time_advance() const { return period; }
  static void output(devs::Outbox& outbox) { outbox.put(job_out, 0); }
};

/// Drops jobs while all its places are busy.
struct Server {
  Time service = 1;
  std::size_t places = 1;
  Tally served;
  std::vector<Time> left{};

  [[nodiscard]] Time time_advance() const { return left.empty() ? never : left[0]; }
  void internal(devs::Transition& step) {
    step.tally(served);
    left.erase(left.begin());
    for (Time& each : left) each -= step.elapsed();
  }
  void external(devs::Transition& step) {
    for (Time& each : left) each -= step.elapsed();
    if (left.size() < places) left.push_back(service);
  }
};

Trial queue(Time period, Time service, std::size_t places, Time until, Time tick = 0) {
  const auto define = [=](Model& model) {
    if (tick > 0) model.tick(tick);
    devs::Kinds kinds(model);
    const auto sources = kinds.atomic<Source>("source");
    const auto servers = kinds.atomic<Server>("server");
    model.setup([=, served = model.total("served")](Setup& setup) {
      devs::Structure structure(setup);
      const Id top = structure.add_coupled();
      const Id source = structure.add(top, sources, {period});
      structure.couple(source, job_out, structure.add(top, servers, {service, places, served}), job_in);
    });
  };
  return {define, until};
}

TEST_CASE("a DEVS queue serves as many jobs in decimal times as in whole ones") {
  CHECK(run_every_way(queue(0.1, 0.3, 1, 300), {under_adversary(1), on_threads(2), restored_half_way({})})
            .metric("served") == 999);
  CHECK(run_every_way(queue(0.1, 0.3, 1, 3)).metric("served") == 9);
  const auto served = [](const Trial& trial) { return run(trial).metric("served"); };
  CHECK(served(queue(0.001, 7.777, 1, 23.332)) == 3);
  CHECK(served(queue(0.1, 2.3, 5, 100)) == served(queue(1, 23, 5, 1000)));
  CHECK(served(queue(1.0 / 3, 23.0 / 3, 5, 100, 1.0 / 3)) == served(queue(1, 23, 5, 300)));
}

TEST_CASE_FIXTURE(Play, "a model's own sums of times can be exact too") {
  at(0.2, ann, [](Actor& self) { tell(self, fmt::format("{} {}", self.after(0.1), self.since(0.05))); });
  at(2.1, ann, [](Actor& self) { self.send(bob, std::string("now"), 3 * 0.7 - self.now()); });
  CHECK(said() == Lines{"0.2 ann: 0.3 0.15", "2.1 bob: now from ann at 2.1"});
}

}  // namespace
}  // namespace mw::test
