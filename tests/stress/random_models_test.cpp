#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

#include "stress/recipe.hpp"
#include "support/every_way.hpp"

namespace mw::test {
namespace {

/// Returns the engine's work.
EngineStats check_pairs(const Recipe& recipe, const std::vector<Way>& ways) {
  INFO("seed ", recipe.seed, " with ", in_words(recipe.features));
  const Trial trial = trial_of(recipe);
  const History sequential = run(trial);
  EngineStats work;
  for (const Way& way : ways) {
    INFO(way.name);
    const History found = run(trial, way);
    CHECK(fault(recipe, sequential, way, found) == "");
    add_engine_work(work, found.stats);
  }
  return work;
}

/// In a process of its own, since an assertion may end it.
bool fails_apart(const std::function<bool()>& fails) {
  const pid_t child = fork();
  if (child == 0) {
    std::signal(SIGABRT, SIG_DFL);
    close(STDERR_FILENO);
    _exit(fails() ? 1 : 0);
  }
  int status = 0;
  REQUIRE(waitpid(child, &status, 0) == child);
  return status != 0;
}

bool shows_dropped_rollback(const Recipe& recipe, std::uint64_t number) {
  Way way = under_adversary(recipe.seed, Partition::fixed);
  way.dropped_rollback = number;
  const Trial trial = trial_of(recipe);
  return !difference(run(trial), run(trial, way)).empty();
}

TEST_CASE("the crowded model has one history in every way, through rollbacks and reshaping") {
  EngineStats work;
  for (std::uint64_t seed = 1; seed <= 3; ++seed) add_engine_work(work, check_pairs(crowded_recipe(seed), every_way()));
  CHECK(work.rolled_back > 1000);
  CHECK(work.splits > 0);
  CHECK(work.merges > 0);
  CHECK(work.migrations > 0);
}

TEST_CASE("the crowded model is contended") {
  const EngineStats stats = run(trial_of(crowded_recipe(1))).stats;
  CHECK(stats.activations > 500);
  CHECK(stats.refused > stats.actions / 10);
  CHECK(stats.refused < stats.actions * 9 / 10);
  CHECK(stats.dropped_messages > 0);
}

TEST_CASE("the crowded model has one trace") {
  Trial trial = trial_of(crowded_recipe(7));
  trial.traced = true;
  CHECK(run_every_way(trial).trace.size() > 500);
}

TEST_CASE("random models have one history in random ways") {
  EngineStats work;
  for (std::uint64_t seed = 1; seed <= 400; ++seed)
    add_engine_work(work, check_pairs(random_recipe(seed), {random_way(2 * seed), random_way(2 * seed + 1)}));
  CHECK(work.rolled_back > 1000);
}

TEST_CASE("random models that fail or stop do so alike in every way") {
  for (const Feature ending : {Feature::fatal_errors, Feature::stop}) {
    int ended_early = 0;
    for (std::uint64_t seed = 1; seed <= 8; ++seed) {
      Recipe recipe = crowded_recipe(seed);
      recipe.features.insert(ending);
      ended_early += run(trial_of(recipe)).ending != detail::Ending::reached ? 1 : 0;
      check_pairs(recipe, {under_adversary(seed), under_adversary(seed, Partition::fixed), on_threads(2)});
    }
    CHECK(ended_early > 4);
  }
}

TEST_CASE("a stop holds even if its CLP is merged away before the instant is over") {
  constexpr std::uint64_t count = 32;
  for (std::uint64_t seed = 1; seed <= 1500; ++seed) {
    const auto define = [=](Model& model) {
      auto kind = model.process("ticker", [=](Process<>& self) {
        if (self.id().value == seed % count) self.act(1).stop();
      });
      kind.schedule(simultaneous());
      model.setup([=](Setup& setup) {
        for (std::uint64_t i = 0; i < count; ++i) setup.spawn(kind);
      });
    };
    CAPTURE(seed);
    CHECK(run({define, 4}, under_adversary(seed)).end_time == 2);
  }
}

TEST_CASE("a dropped rollback is caught") {
  // Not each one shows: a later rollback may undo the same events, or the rerun would have done the same.
  int caught = 0;
  for (std::uint64_t number = 1; number <= 12; ++number)
    caught += fails_apart([&] { return shows_dropped_rollback(crowded_recipe(number), number); }) ? 1 : 0;
  CHECK(caught > 0);
  CHECK_FALSE(fails_apart([] { return shows_dropped_rollback(crowded_recipe(1), 0); }));
}

TEST_CASE("shrinking keeps only what a failure needs") {
  const Recipe least = shrink(crowded_recipe(1), [](const Recipe& recipe) {
    return recipe.agents >= 5 && recipe.features.contains(Feature::moves) && recipe.features.contains(Feature::ties);
  });
  CHECK(in_words(least.features) == "moves,ties");
  CHECK(features_named("moves,ties") == least.features);
  CHECK(least.agents == 5);
  CHECK(least.objects == 1);
  CHECK(least.until == 1);
}

TEST_CASE("random models have one history on plain threads" * doctest::test_suite("threads")) {
  for (std::uint64_t seed = 1; seed <= 12; ++seed) {
    Recipe recipe = seed % 4 == 0 ? crowded_recipe(seed) : random_recipe(seed);
    recipe.agents *= 3;
    check_pairs(recipe, {on_plain_threads(2), on_plain_threads(4, Sync::optimistic, Partition::fixed),
                         with_adversarial_balancer(on_plain_threads(3), seed),
                         with_adversarial_balancer(on_plain_threads(3, Sync::optimistic, Partition::fixed), seed),
                         with_adversarial_balancer(on_plain_threads(3, Sync::synchronous, Partition::fixed), seed),
                         on_plain_threads(3, Sync::synchronous, Partition::fixed),
                         on_plain_threads(2, Sync::conservative, Partition::fixed),
                         on_plain_threads(2, Sync::moderate, Partition::fixed)});
  }
}

}  // namespace
}  // namespace mw::test
