#include "stress/recipe.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <sstream>
#include <stdexcept>
#include <string_view>

namespace mw::test {
namespace {

constexpr auto feature_names = std::to_array<std::string_view>(
    {"id_reads",       "spatial_queries", "value_queries",  "field_reads",   "sets",
     "adds",           "moves",           "field_writes",   "guards",        "ranks",
     "refusal_wakes",  "delays",          "zero_delays",    "ties",          "schedules",
     "messages",       "creation",        "spawning",       "removal",       "heap_state",
     "ownership",      "declarations",    "subscriptions",  "deliberations", "lookahead",
     "committed_only", "private_walkers", "phantom_errors", "fatal_errors",  "stop"});
static_assert(feature_names.size() == static_cast<std::size_t>(Feature::stop) + 1);

/// These leave little room for rollbacks, so few recipes have them.
bool restrains(Feature feature) {
  return feature == Feature::lookahead || feature == Feature::committed_only || feature == Feature::private_walkers ||
         feature == Feature::fatal_errors || feature == Feature::stop;
}

std::set<Feature> features_where(const std::function<bool(Feature)>& wanted) {
  std::set<Feature> features;
  for (std::size_t i = 0; i < feature_names.size(); ++i) {
    if (wanted(static_cast<Feature>(i))) features.insert(static_cast<Feature>(i));
  }
  return features;
}

std::vector<Recipe> smaller_than(const Recipe& recipe) {
  std::vector<Recipe> smaller;
  for (int Recipe::*size : {&Recipe::until, &Recipe::agents, &Recipe::objects}) {
    for (const int less : std::set{recipe.*size / 2, recipe.*size - 1}) {
      if (less >= 1) smaller.emplace_back(recipe).*size = less;
    }
  }
  for (const Feature feature : recipe.features) smaller.emplace_back(recipe).features.erase(feature);
  return smaller;
}

}  // namespace

Recipe random_recipe(std::uint64_t seed) {
  Random dice(seed, 0);
  const double share = dice.pick(std::array{0.25, 0.5, 0.5, 0.75, 1.0});
  // Cost grows faster than size, and most faults show in a small model, so few are large.
  const int scale = dice.chance(0.9) ? 1 : dice.chance(0.9) ? 3 : 12;
  return {seed, features_where([&](Feature feature) { return dice.chance(restrains(feature) ? 0.12 : share); }),
          dice.between(2, 7 * scale), dice.between(1, scale == 1 ? 6 : 16), dice.between(2, scale == 3 ? 10 : 4)};
}

Recipe crowded_recipe(std::uint64_t seed) {
  return {seed, features_where([](Feature feature) { return !restrains(feature); }), 24, 12, 12};
}

Way random_way(std::uint64_t number) {
  Random dice(number, 1);
  const Sync sync = dice.chance(0.8) ? Sync::optimistic
                                     : dice.pick(std::array{Sync::synchronous, Sync::conservative, Sync::moderate});
  const Partition partition =
      dice.chance(0.05) ? Partition::single : dice.pick(std::array{Partition::adaptive, Partition::fixed});
  const int threads = dice.pick(std::array{1, 2, 2, 2, 3, 8});
  Way way = dice.chance(0.8)   ? under_adversary(number, partition, dice.between(2, 9), sync)
            : dice.chance(0.7) ? on_threads(threads, sync, partition)
                               : on_plain_threads(threads, sync, partition);
  if (way.driver != Driver::adversary && dice.chance(0.5)) way = with_adversarial_balancer(way, number);
  if (dice.chance(0.2)) way.engine.window = dice.pick(std::array{0.01, 0.5, 100.0});
  if (dice.chance(0.1)) way.engine.history_mb = 0.01;
  way.name +=
      fmt::format(", clps {}, window {}, history {} MB", way.engine.clps, way.engine.window, way.engine.history_mb);
  return dice.chance(0.15) ? restored_half_way(way) : way;
}

std::set<Feature> features_named(const std::string& names) {
  std::set<Feature> features;
  std::istringstream list(names);
  for (std::string name; std::getline(list, name, ',');) {
    const auto* found = std::find(feature_names.begin(), feature_names.end(), name);
    if (found == feature_names.end()) throw std::invalid_argument("no feature \"" + name + "\"");
    features.insert(static_cast<Feature>(found - feature_names.begin()));
  }
  return features;
}

std::string in_words(const std::set<Feature>& features) {
  std::string words;
  for (const Feature feature : features)
    words.append(words.empty() ? "" : ",").append(feature_names.at(static_cast<std::size_t>(feature)));
  return words;
}

std::string as_arguments(const Recipe& recipe) {
  return fmt::format("seed={} agents={} objects={} until={} features={}", recipe.seed, recipe.agents, recipe.objects,
                     recipe.until, in_words(recipe.features));
}

Recipe shrink(Recipe recipe, const std::function<bool(const Recipe&)>& fails) {
  for (;;) {
    const std::vector<Recipe> candidates = smaller_than(recipe);
    const auto failing = std::find_if(candidates.begin(), candidates.end(), fails);
    if (failing == candidates.end()) return recipe;
    recipe = *failing;
  }
}

std::string fault(const Recipe& recipe, const History& sequential, const Way& way, const History& found) {
  if (!sequential.error.empty() && !recipe.features.contains(Feature::fatal_errors))
    return "the sequential run failed: " + sequential.error;
  return fault(sequential, way, found);
}

}  // namespace mw::test
