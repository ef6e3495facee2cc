#include <doctest/doctest.h>

#include "interpreter/adapter.hpp"
#include "interpreter/comparison.hpp"
#include "stress/recipe.hpp"

namespace mw::test::naive {
namespace {

Outcome check_agrees(const Recipe& recipe) {
  INFO("tools/soak interpreter=1 ", as_arguments(recipe));
  Comparison comparison = compare(trial_of(recipe));
  CHECK(comparison.difference == "");
  CHECK((!comparison.interpreted.failure || recipe.features.contains(Feature::fatal_errors)));
  return std::move(comparison.interpreted);
}

TEST_CASE("the engine agrees with the interpreter on random models") {
  std::size_t activations = 0;
  for (std::uint64_t seed = 1; seed <= 200; ++seed) activations += check_agrees(random_recipe(seed)).notes.size();
  CHECK(activations > 10000);
}

TEST_CASE("the engine agrees with the interpreter on crowded models") {
  for (const std::uint64_t seed : {1, 5}) {
    Recipe recipe = crowded_recipe(seed);
    recipe.until = 4;
    const Outcome outcome = check_agrees(recipe);
    CHECK(outcome.notes.size() == outcome.counts.activations);
    CHECK(outcome.counts.refused > 0);
    CHECK(outcome.counts.dropped_messages > 0);
  }
}

TEST_CASE("the engine agrees with the interpreter on models that fail or stop") {
  for (const Feature ending : {Feature::fatal_errors, Feature::stop}) {
    int ended_early = 0;
    for (std::uint64_t seed = 1; seed <= 20; ++seed) {
      Recipe recipe = random_recipe(seed);
      recipe.features.insert(ending);
      const Outcome outcome = check_agrees(recipe);
      ended_early += outcome.failure || outcome.end_time < recipe.until ? 1 : 0;
    }
    CHECK(ended_early >= 4);
  }
}

TEST_CASE("a slightly different model does not agree") {
  Recipe recipe = crowded_recipe(1);
  recipe.until = 2;
  const Trial trial = trial_of(recipe);
  const Outcome engine = run_engine(trial, true);
  const auto differs = [&](const std::function<void(Declarations&)>& change) {
    Declarations model = declarations_of(trial);
    change(model);
    return !difference(interpret(model, trial.until), engine).empty();
  };
  CHECK_FALSE(differs([](Declarations&) {}));
  CHECK(differs([](Declarations& model) { model.reach *= 3; }));
  CHECK(differs([](Declarations& model) { ++model.first_world_hash; }));
  CHECK(differs([](Declarations& model) { ++model.deliberations.at(1).charging.slice; }));
  CHECK(differs([](Declarations& model) { model.tally_is_mean.flip(); }));
  CHECK(differs([](Declarations& model) { model.fields.at(2).name = "other"; }));
  CHECK(differs([](Declarations& model) { model.lookahead = 1; }));
}

}  // namespace
}  // namespace mw::test::naive
