// Contested actions of one instant run in several CLPs, with the winners of the sequential order.

#include "timewarp/reservations.hpp"

#include "support/every_way.hpp"
#include "support/rig.hpp"

namespace mw::test {
namespace {

struct Trader {
  int goods = 0;
  Cumulative<int> coins{3};
};

constexpr std::uint64_t traders = 400;

/// All act in each of a few simultaneous steps. Their ids are from 0, and they have a few ranks.
Trial bazaar(const std::function<void(Self<Trader>&, Field<int>)>& behave, bool ownable = false) {
  const auto define = [=](Model& model) {
    model.space(Space::grid(64, 64));
    const Field<int> stalls = model.field<int>("stalls", 0);
    auto type = model.type<Trader>("trader").attribute("goods", &Trader::goods).attribute("coins", &Trader::coins);
    if (ownable) type.ownable(&Trader::goods);
    auto kind = model.agent<Trader>("trader", [=](Self<Trader>& self) { behave(self, stalls); });
    kind.schedule(simultaneous());
    model.setup([=](Setup& setup) {
      for (std::uint64_t i = 0; i < traders; ++i) setup.spawn(kind, {}, {}, {.rank = static_cast<int>(i % 7 / 5)});
    });
  };
  return {define, 6};
}

Id anybody(Self<Trader>& self) { return {self.random().below(traders)}; }

/// Checks it in many ways, and that each of two CLPs runs a fair share of its actions.
EngineStats contested(const Trial& trial, bool is_shared = true) {
  std::vector<Way> ways{on_plain_threads(2, Sync::optimistic, Partition::fixed),
                        with_adversarial_balancer(on_plain_threads(3, Sync::synchronous, Partition::fixed), 12),
                        on_threads(1)};
  for (std::uint64_t seed = 1; seed <= 6; ++seed)
    ways.push_back(under_adversary(seed, Partition::fixed, 3, Sync::synchronous));
  EngineStats stats = run_every_way(trial, ways).stats;
  detail::Rig rig(trial, Partition::fixed, 2);
  rig.run_until(trial.until);
  if (is_shared) CHECK(std::min(rig.clp(0).totals.actions, rig.clp(1).totals.actions) > stats.actions / 4);
  return stats;
}

TEST_SUITE_BEGIN("threads");

TEST_CASE("trading under guards") {
  const auto buy = [](Self<Trader>& self, Field<int> /*stalls*/) {
    const Id seller = anybody(self);
    self.act().require(seller, &Trader::coins, at_most(4)).add(seller, &Trader::coins, 1).add(&Trader::coins, -1);
  };
  CHECK(contested(bazaar(buy)).refused > 100);
}

TEST_CASE("taking a cell") {
  const auto take = [](Self<Trader>& self, Field<int> stalls) {
    const Cell cell{self.random().below(64), self.random().below(64)};
    self.act().require(stalls, cell, 0).set(stalls, cell, static_cast<int>(self.id().value) + 1);
  };
  CHECK(contested(bazaar(take)).refused > 100);
}

TEST_CASE("eating, and being eaten first") {
  const auto eat = [](Self<Trader>& self, Field<int> /*stalls*/) {
    if (self.random().chance(0.3)) self.act().remove(anybody(self));
    self.act().add(&Trader::coins, 1);
  };
  CHECK(contested(bazaar(eat)).refused > 20);
}

TEST_CASE("guards on an object that nobody writes do not take turns, and those on one that is written do") {
  const auto ask = [](Self<Trader>& self, Field<int> /*stalls*/) {
    if (self.id() == Id{0} && self.now() > 3) self.act().add(&Trader::coins, self.now() == 5 ? -1 : 1);
    self.act().require(Id{0}, &Trader::coins, 3).set(&Trader::goods, self->goods + 1);
  };
  CHECK(contested(bazaar(ask)).refused > 100);
}

TEST_CASE("all use one object") {
  const auto pay = [](Self<Trader>& self, Field<int> /*stalls*/) {
    self.act().require(Id{0}, &Trader::coins, at_most(1000)).add(Id{0}, &Trader::coins, 1);
  };
  CHECK(contested(bazaar(pay), false).refused == 6 * traders - 998);
}

TEST_CASE("what is owned becomes free in the instant in which its owner is removed") {
  const auto grab = [](Self<Trader>& self, Field<int> /*stalls*/) {
    if (self.random().chance(0.15)) return void(self.act().remove_self());
    self.act().acquire(anybody(self), &Trader::goods);
  };
  CHECK(contested(bazaar(grab, true)).refused > 100);
}

TEST_CASE("a few that touch others or send messages, among many that do not") {
  const auto meddle = [](Self<Trader>& self, Field<int> /*stalls*/) {
    if (self.timer_fired()) self.act().set(&Trader::goods, self->goods + 1 + static_cast<int>(self.message_count()));
    if (self.random().chance(0.05)) self.act().set(anybody(self), &Trader::goods, -1);
    if (self.random().chance(0.05)) self.send(anybody(self), 0, 1);
  };
  CHECK(contested(bazaar(meddle)).refused > 20);
}

TEST_CASE("a plain action and an older one of the same LP are one event") {
  const auto plan = [](Self<Trader>& self, Field<int> /*stalls*/) {
    if (self.random().chance(0.1)) return void(self.act(2).set(anybody(self), &Trader::goods, -1));
    self.act(1).set(&Trader::goods, self->goods + 1);
  };
  CHECK(contested(bazaar(plan)).refused > 20);
}

TEST_SUITE_END();

TEST_CASE("a cancelled action from an LP's earlier life does not lend the live one its place in the order") {
  using namespace detail;
  Rig rig(bazaar([](Self<Trader>& /*self*/, Field<int> /*stalls*/) {}), Partition::fixed, 2);
  Clp& clp = rig.clp(0);
  Lp& lp = Lp::of(*clp.run_state.store.directory().find({0}));
  const Moment moment = Moment::at(1, 0, Phase::actions);
  EventMessage cancelled{.kind = MessageKind::action, .own_body_only = true, .cancelled = true};
  EventMessage live{.kind = MessageKind::action, .own_body_only = true};
  const std::array entries{QueueEntry{action_key(moment, lp.id(), 5, 1), &lp, &cancelled},
                           QueueEntry{action_key(moment, lp.id(), 0, 1), &lp, &live}};
  const std::array lists{std::span<const QueueEntry>(entries)};
  const Reservations::Round round{lists, 1, action_key(moment, {1}, 3, 1)};
  Reservations reservations;
  reservations.begin(0, entries);
  reservations.reserve(round, clp.safe.view());
  CHECK(reservations.take_winners(round).size() == 1);
  CHECK_FALSE(reservations.is_done());
}

}  // namespace
}  // namespace mw::test
