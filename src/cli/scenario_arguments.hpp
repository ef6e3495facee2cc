#pragma once

#include <string>
#include <vector>

#include "cli/command.hpp"
#include "formats/scenario.hpp"

namespace mw::detail {

/// The part of a command line that names a scenario and changes its keys.
class ScenarioArguments {
 public:
  /// SCENARIO, --set, --seed, --until, --threads and --sync.
  Arguments all();
  Argument until();
  Argument threads();
  Argument sync();
  /// A flag that sets one key, such as --threads for engine.threads.
  Argument shorthand(const std::string& name, const std::string& value, const std::string& help,
                     const std::string& key);

  /// Reads the file and applies the overrides. Throws InputError.
  [[nodiscard]] Scenario load() const;
  void apply_to(Scenario& scenario) const;

  [[nodiscard]] bool sets(const std::string& key) const;

 private:
  struct Override {
    std::string key;
    std::string value;
    std::string place;
  };

  std::string path_;
  std::vector<Override> overrides_;
};

}  // namespace mw::detail
