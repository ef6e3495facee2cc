// An action that only sets its own body takes a shorter way, and may run with its activation. Nothing may show it.

#include <array>
#include <map>
#include <set>

#include "support/every_way.hpp"

namespace mw::test {
namespace {

struct Dial {
  Cell place;
  int hand = 0;
  std::int8_t notch = 0;
  Cumulative<int> turns{};
};

constexpr int dials = 4;  // so few that each can have a leaf to itself, and none runs in a crowd

using Turn = std::function<void(Self<Dial>&)>;

Trial dials_that(const Turn& turn, Schedule schedule, Time until) {
  const auto define = [=](Model& model) {
    model.space(Space::grid(dials, 8), 1);
    auto type = model.type<Dial>("dial").position(&Dial::place);
    type.attribute("hand", &Dial::hand).attribute("notch", &Dial::notch).attribute("turns", &Dial::turns);
    auto kind = model.agent<Dial>("dial", turn).schedule(schedule);
    kind.place([](Id id, const Dial& /*dial*/, int clps) { return static_cast<int>(id.value) % clps; });
    model.setup([=](Setup& setup) {
      setup.populate(kind, dials, [](auto i) { return Dial{{static_cast<int>(i), 0}}; });
    });
  };
  return {define, until};
}

std::vector<Way> with_a_leaf_each() {
  std::vector<Way> ways = every_way();
  for (std::uint64_t seed = 10; seed < 30; ++seed) ways.push_back(under_adversary(seed, Partition::fixed, dials));
  return ways;
}

TEST_CASE("an action that begins by setting its own body keeps all that follows" * doctest::test_suite("threads")) {
  struct Case {
    Turn turn;
    std::array<int, 4> y_hand_notch_turns;
  };
  const auto wind = [](Self<Dial>& self, Time delay = 0) { return self.act(delay).set(&Dial::hand, self->hand + 1); };
  const std::map<std::string, Case> cases{
      {"nothing", {[=](auto& self) { wind(self); }, {0, 3, 0, 0}}},
      {"other attributes",
       {[=](auto& self) {
          wind(self).move_by({0, 1}).set(&Dial::notch, -1);
        },
        {3, 3, -1, 0}}},
      {"a new place",
       {[=](auto& self) {
          wind(self).set(&Dial::place, self->place + Cell{0, 2});
        },
        {6, 3, 0, 0}}},
      {"the same attribute", {[=](auto& self) { wind(self).set(&Dial::hand, self->hand + 2); }, {0, 6, 0, 0}}},
      {"a second move",
       {[=](auto& self) {
          wind(self).move_by({0, 1}).move_by({0, 2});
        },
        {6, 3, 0, 0}}},
      {"an increment", {[=](auto& self) { wind(self).add(&Dial::turns, 5).set(&Dial::notch, 1); }, {0, 3, 1, 15}}},
      {"a guard", {[=](auto& self) { wind(self).require(self.id(), &Dial::hand, at_most(1)); }, {0, 2, 0, 0}}},
      {"a delay", {[=](auto& self) { wind(self, 100); }, {0, 0, 0, 0}}},
      {"a second action",
       {[=](auto& self) {
          Action first = wind(self);
          self.act().set(&Dial::notch, 7);
          first.move_by({0, 1});
        },
        {3, 3, 7, 0}}},
  };
  for (const auto& named : cases) {
    INFO(named.first);
    for (const Schedule schedule : {random_order(), simultaneous()}) {
      Trial trial = dials_that(named.second.turn, schedule, 3);
      const History history = run_every_way(trial);
      for (const auto& [id, dial] : history.objects<Dial>())
        CHECK(std::array<int, 4>{dial.place.y, dial.hand, dial.notch, dial.turns} == named.second.y_hand_notch_turns);
      trial.traced = true;  // a traced action is always an event of its own
      CHECK(run(trial).digest == history.digest);
    }
  }
}

TEST_CASE("an action that ran with its activation still meets a rival of its instant" *
          doctest::test_suite("threads")) {
  const auto turn = [](Self<Dial>& self) {
    if (self.id().value != 0 || self.step() != 6) return void(self.act().set(&Dial::hand, self->hand + 1));
    for (std::uint64_t other = 1; other < dials; ++other) self.act().set(Id{other}, &Dial::hand, 100);
  };
  std::set<double> hands;
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    Trial trial = dials_that(turn, simultaneous(), 10);
    trial.seed = seed;
    const History history = run_every_way(trial, with_a_leaf_each());
    CHECK(history.stats.rolled_back > 0);
    for (const double hand : history.column("dial", "hand")) hands.insert(hand);
  }
  CHECK(hands == std::set<double>{9, 10, 104});  // the rival itself, those that beat it, and those that lost
}

TEST_CASE("a guard sees an action that could have run with its activation only if that comes first" *
          doctest::test_suite("threads")) {
  const auto turn = [](Self<Dial>& self) {
    if (self.id().value == 1) self.act().set(&Dial::hand, self->hand + 1);
    if (self.id().value > 1) self.sleep();
    if (self.id().value != 0) return;
    self.act().require(Id{1}, &Dial::hand, static_cast<int>(self.step()) - 1).add(&Dial::turns, 1);
    self.act().set(&Dial::notch, 1);  // two actions wait in the queue, so a batch can end before them
  };
  const History history = run_every_way(dials_that(turn, simultaneous(), 200), with_a_leaf_each());
  const double times_first = history.column("dial", "turns")[0];
  CHECK((times_first > 70 && times_first < 130));
  CHECK(history.stats.rolled_back > 0);
}

TEST_CASE("a stop can come between an activation and its action" * doctest::test_suite("threads")) {
  const auto turn = [](Self<Dial>& self) {
    if (self.id().value != 0) return void(self.act().set(&Dial::hand, self->hand + 1));
    if (self.step() == 5) self.act(1).stop();
  };
  const History history = run_every_way(dials_that(turn, simultaneous(), 20), with_a_leaf_each());
  CHECK(history.end_time == 6);
  CHECK(history.stats.activations == 6 * dials);
  CHECK(history.column("dial", "hand") == std::vector<double>{0, 5, 5, 5});
  CHECK(history.stats.rolled_back > 0);
}

}  // namespace
}  // namespace mw::test
