#include "cli/scenario_arguments.hpp"

#include <algorithm>

#include "files/text.hpp"
#include "maswarp/error.hpp"

namespace mw::detail {

Arguments ScenarioArguments::all() {
  const auto set = [this](const std::string& given) {
    const std::size_t equals = given.find('=');
    if (equals == std::string::npos) throw InputError("--set " + given + ": write KEY=VALUE, such as --set birds=500");
    const std::string_view text = given;
    overrides_.push_back({std::string(trimmed(text.substr(0, equals))), std::string(trimmed(text.substr(equals + 1))),
                          "--set " + given});
  };
  return {required(text_argument("SCENARIO", "FILE", "The scenario, a TOML file", path_)),
          {"--set", "KEY=VALUE", "Set a parameter (birds=500) or any other key (engine.partition=static)", set,
           Argument::Count::any},
          shorthand("--seed", "N", "The seed of all randomness", "seed"),
          until(),
          threads(),
          sync()};
}

Argument ScenarioArguments::until() { return shorthand("--until", "T", "The simulated time at which to end", "until"); }

Argument ScenarioArguments::threads() {
  return shorthand("--threads", "N", "How many threads; by default one for each core", "engine.threads");
}

Argument ScenarioArguments::sync() {
  return shorthand("--sync", "MODE", "optimistic, sequential, synchronous, conservative or moderate", "engine.sync");
}

Argument ScenarioArguments::shorthand(const std::string& name, const std::string& value, const std::string& help,
                                      const std::string& key) {
  return {name, value, help, [this, name, key](const std::string& given) {
            overrides_.push_back({key, given, name + " " + given});
          }};
}

Scenario ScenarioArguments::load() const {
  Scenario scenario = read_scenario(path_);
  apply_to(scenario);
  return scenario;
}

void ScenarioArguments::apply_to(Scenario& scenario) const {
  for (const Override& each : overrides_) override_key(scenario, each.key, each.value, each.place);
}

bool ScenarioArguments::sets(const std::string& key) const {
  return std::any_of(overrides_.begin(), overrides_.end(), [&](const Override& each) { return each.key == key; });
}

}  // namespace mw::detail
