#pragma once

#include <cstdint>
#include <functional>
#include <set>
#include <string>

#include "support/trial.hpp"

// Random models and random ways to run them, each made from one number.

namespace mw::test {

/// What a random model may use. Each can be left out alone.
enum class Feature : std::uint8_t {
  id_reads,
  spatial_queries,
  value_queries,
  field_reads,
  sets,
  adds,
  moves,
  field_writes,
  guards,
  ranks,
  refusal_wakes,
  delays,
  zero_delays,
  ties,  // delays are multiples of a quarter, or in one model of five of a tenth
  schedules,
  messages,
  creation,
  spawning,
  removal,
  heap_state,
  ownership,
  declarations,
  subscriptions,
  deliberations,
  lookahead,
  committed_only,
  private_walkers,  // nobody changes or removes a walker but itself
  phantom_errors,   // thrown only on seeing a world that never commits
  fatal_errors,
  stop,
};

struct Recipe {
  std::uint64_t seed = 0;  // also chooses the space
  std::set<Feature> features;
  int agents = 1;
  int objects = 1;
  int until = 1;
};

/// Most recipes leave many features out, since with all at once one rollback hides the lack of another.
Recipe random_recipe(std::uint64_t seed);
/// Small, crowded, and with every feature that does not end or restrain a run.
Recipe crowded_recipe(std::uint64_t seed);
/// Mostly under the adversary, and otherwise on real threads.
Way random_way(std::uint64_t number);

/// As `in_words` writes them. Throws std::invalid_argument for an unknown name.
std::set<Feature> features_named(const std::string& names);
std::string in_words(const std::set<Feature>& features);
/// For tools/soak.
std::string as_arguments(const Recipe& recipe);

/// Leaves out features, agents, objects and time for as long as the recipe still `fails`.
Recipe shrink(Recipe recipe, const std::function<bool(const Recipe&)>& fails);

Trial trial_of(const Recipe& recipe);

/// What is wrong with `found`, in words; empty if nothing is.
std::string fault(const Recipe& recipe, const History& sequential, const Way& way, const History& found);

}  // namespace mw::test
