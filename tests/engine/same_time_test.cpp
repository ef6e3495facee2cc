// Thousands of LPs that act at one moment take short cuts, which must not show.

#include <algorithm>

#include "support/every_way.hpp"

namespace mw::test {
namespace {

struct Voter {
  int number = 0;
  int vote = 0;
};

/// They wake at 1, and their ids are their numbers.
Trial electorate(int size, const std::function<void(Self<Voter>&)>& behave) {
  const auto define = [=](Model& model) {
    model.type<Voter>("voter").attribute("number", &Voter::number).attribute("vote", &Voter::vote);
    const auto voter = model.agent<Voter>("voter", behave);
    model.setup([=](Setup& setup) {
      for (int i = 0; i < size; ++i) setup.spawn(voter, {i, 0}, {}, {.delay = 1});
    });
  };
  return {define, 10};
}

TEST_CASE("a crowd's delayed actions keep what changed meanwhile, skip the dead, and set the end time") {
  const auto vote = [](Self<Voter>& self) {
    if (self.now() == 1) {
      self.act(3).set(&Voter::vote, 7);
      self.wake_at(2);
    } else if (self->number % 3 == 0) {
      self.act().remove_self();
    } else {
      self.act().set(&Voter::number, -1);
    }
  };
  const History history = run_every_way(electorate(300, vote));
  CHECK(history.end_time == 4);
  CHECK(history.column("voter", "vote") == std::vector<double>(200, 7));
  CHECK(history.column("voter", "number") == std::vector<double>(200, -1));
}

TEST_CASE("a metric lists a large world whole and by id, with gaps and newcomers" * doctest::test_suite("threads")) {
  constexpr int size = 30'000;
  for (const bool has_newcomers : {false, true}) {
    CAPTURE(has_newcomers);
    Trial trial = electorate(size, [=](Self<Voter>& self) {
      if (self->number % 5 == 0) self.act().remove_self();
      if (self->number % 10 == 1 && has_newcomers) self.act().create(Voter{-1, 0});
    });
    trial.define = [voters_only = trial.define](Model& model) {
      voters_only(model);
      model.metric("in_order", "", [](const World& world) {
        std::vector<Id> ids;
        for (const auto& voter : world.all<Voter>()) ids.push_back(voter.id);
        return std::adjacent_find(ids.begin(), ids.end(), std::greater_equal()) == ids.end() ? ids.size() : 0;
      });
    };
    const History history = run_every_way(
        trial, {on_threads(1), on_plain_threads(2, Sync::optimistic, Partition::fixed), under_adversary(1)});
    CHECK(history.metric("in_order") == size - size / 5 + (has_newcomers ? size / 10 : 0));
  }
}

}  // namespace
}  // namespace mw::test
