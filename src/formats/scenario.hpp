#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "formats/setting.hpp"
#include "maswarp/engine.hpp"

namespace mw::detail {

/// A scenario's [output] table. Nothing here changes a result.
struct OutputOptions {
  Time every = 1;
  double checkpoint_seconds = 300;
  bool report = true;
  std::vector<std::string> snapshots;  // names of types and fields
  Time snapshot_every = 0;             // 0: the same as `every`
  std::vector<std::string> trace;      // ids of LPs and names of kinds, or "true" for all
};

/// What to run. `params` and `input` are checked only against a model, by `prepare`.
struct Scenario {
  std::string model;
  std::uint64_t seed = 1;
  Time until = -1;  // negative until it is given
  std::map<std::string, Setting> params;
  std::map<std::string, Setting> input;
  EngineOptions engine;
  OutputOptions output;

  std::string name;                           // of its file
  std::map<std::string, std::string> places;  // where each of the other keys was set

  /// For the start of a message about a key such as "output.every".
  [[nodiscard]] std::string place_of(const std::string& key) const;
};

// All of these throw InputError.

Scenario read_scenario(const Path& path);
/// `path` names the text in messages, and its folder is where relative paths start.
Scenario parse_scenario(std::string_view text, const Path& path);

/// Sets `birds`, `params.birds`, `seed` or `engine.sync` from a command line. `place` begins any message about it.
void override_key(Scenario& scenario, const std::string& key, const std::string& value, const std::string& place);

/// Throws if `name`, which was given as a parameter, is a key of another table.
void refuse_misplaced_key(const std::string& name, const Setting& setting);

/// For a scenario that was filled in by hand: whether every fixed key is in its range.
void check_ranges(const Scenario& scenario);

/// Whether a checkpoint or a record, made from `stored`, has the model, seed and parameters of `wanted`.
void require_same_history(const Scenario& wanted, const Scenario& stored);

/// Every key, with its value.
std::string to_toml(const Scenario& scenario);

std::string_view name_of(Sync sync);
std::string_view name_of(Partition partition);

}  // namespace mw::detail
