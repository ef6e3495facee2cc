// Which bodies are private, and what follows from that, seen from inside a CLP.

#include <doctest/doctest.h>

#include "scenarios/bundled.hpp"
#include "support/rig.hpp"

namespace mw::detail {
namespace {

struct Counter {
  int value = 0;
};

TEST_CASE("births and the removal of what was just found leave the other types private") {
  Rig rig({.define = bundled_model("wolfsheep").define}, Partition::fixed, 2);
  rig.run_until(2);
  RunState& run = rig.group().run_state;
  run.private_bodies.begin_speculation(run.model);
  const auto is_private = [&](const std::string& type) {
    return run.private_bodies.covers(Lp{}, std::ranges::find(run.schema().types, type, &Type::name)->index);
  };
  CHECK_FALSE(is_private("sheep"));
  CHECK(is_private("wolf"));
}

TEST_CASE("a newborn's reads of its private body are logged until GVT has passed its birth") {
  Id child;
  const auto define = [&](Model& model) {
    model.type<Counter>("counter").attribute("value", &Counter::value);
    auto kind = model.agent<Counter>("relative", [&](Self<Counter>& self) {
      if (self.id() == Id{0}) {
        child = self.act().spawn(self.kind(), Counter{});
      } else {
        self.wake_in(1);
      }
    });
    model.setup([=](Setup& setup) { setup.spawn(kind, Counter{}); });
  };
  Rig rig({define}, Partition::fixed, 1);
  Store& store = rig.group().run_state.store;
  rig.group().run_state.private_bodies.begin_speculation(rig.group().run_state.model);
  const auto logs_until = [&](Time until, Moment gvt) {
    const Moment limit = Moment::after(until);
    rig.clp(0).optimistic.run(
        {.gvt = gvt, .unthrottled_before = limit, .limit = limit, .events = SIZE_MAX, .same_time_size = SIZE_MAX});
    return store.directory().find(child)->reads.reaches(Moment::after(until - 1), store.epoch());
  };
  CHECK(logs_until(3, {}));
  CHECK_FALSE(logs_until(6, Moment::after(3)));
}

TEST_CASE("a trace watches a fused action, which it does not turn into a message") {
  const auto define = [](Model& model) {
    model.type<Counter>("counter").attribute("value", &Counter::value);
    auto kind = model.agent<Counter>("counter", [](Self<Counter>& self) { self.act().set(&Counter::value, 7); });
    model.setup([=](Setup& setup) { setup.spawn(kind, Counter{}); });
  };
  for (const bool traced : {false, true}) {
    Rig rig({.define = define, .traced = traced}, Partition::fixed, 1);
    rig.group().run_state.private_bodies.begin_speculation(rig.group().run_state.model);
    rig.run_ahead(0);
    Clp& clp = rig.clp(0);
    CHECK(clp.counts().executed == 2);
    CHECK(clp.optimistic.history().depth() == 1);
    clp.optimistic.commit_all();
    REQUIRE(clp.totals.trace.size() == (traced ? 2 : 0));
    if (traced) CHECK(clp.totals.trace[1].text == "writes counter 0 value=7");
  }
}

}  // namespace
}  // namespace mw::detail
