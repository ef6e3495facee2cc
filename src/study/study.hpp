#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "formats/scenario.hpp"

namespace mw::detail {

/// One --vary.
struct Variation {
  std::string key;
  std::vector<std::string> values;
};

/// Reads KEY=A,B,C. Throws InputError.
Variation parse_variation(const std::string& text);

/// A fingerprint of each file, by its path.
using FilePrints = std::map<std::string, std::string>;

/// A file that both have, with different content.
std::optional<std::string> changed_file(const FilePrints& before, const FilePrints& now);

/// What became of one run.
struct RunRecord {
  std::string error;  // empty if it ran to its end
  std::string digest;
  std::vector<std::pair<std::string, double>> metrics;
  FilePrints files{};  // that it read
};

/// By run; empty for one that has not ended.
using RunRecords = std::vector<std::optional<RunRecord>>;

/// Every `count`th run of a study, from the `number`th.
struct Shard {
  std::size_t number = 1;
  std::size_t count = 1;
};

/// Every combination of some keys' values, each with the same seeds. Runs are numbered with the seed changing fastest
/// and the first key slowest.
class Study {
 public:
  static constexpr std::size_t most_runs = 10'000'000;

  /// The seeds count up from the scenario's. Throws InputError.
  Study(Scenario base, std::vector<Variation> variations, std::size_t seeds);

  [[nodiscard]] const Scenario& base() const { return base_; }
  [[nodiscard]] const std::vector<Variation>& variations() const { return variations_; }
  [[nodiscard]] std::vector<std::string> keys() const;
  [[nodiscard]] std::size_t seeds() const { return seeds_; }
  [[nodiscard]] std::size_t runs() const { return runs_; }

  /// In the order of `keys`.
  [[nodiscard]] std::vector<std::string> values_of(std::size_t run) const;
  [[nodiscard]] std::uint64_t seed_of(std::size_t run) const { return base_.seed + run % seeds_; }
  [[nodiscard]] Scenario scenario_of(std::size_t run) const;
  /// `--set birds=5 --seed 2`: what repeats the run.
  [[nodiscard]] std::string arguments_of(std::size_t run) const;

 private:
  Scenario base_;
  std::vector<Variation> variations_;
  std::size_t seeds_;
  std::size_t runs_;
};

/// Sixteen hexadecimal digits that depend on every byte.
std::string fingerprint(std::string_view bytes);

}  // namespace mw::detail
