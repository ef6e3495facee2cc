#include "study/study.hpp"

#include <fmt/format.h>

#include <set>

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "experiment/summary.hpp"
#include "files/text.hpp"
#include "files/wording.hpp"
#include "maswarp/error.hpp"

namespace mw::detail {

std::string fingerprint(std::string_view bytes) { return digest_text(XXH64(bytes.data(), bytes.size(), 0)); }

std::optional<std::string> changed_file(const FilePrints& before, const FilePrints& now) {
  for (const auto& [path, print] : now) {
    if (const auto found = before.find(path); found != before.end() && found->second != print) return path;
  }
  return std::nullopt;
}

Variation parse_variation(const std::string& text) {
  const auto fail = [&](const std::string& cause) { throw InputError(fmt::format("--vary {}: {}", text, cause)); };
  const std::size_t equals = text.find('=');
  if (equals == std::string::npos) fail("give a key and its values, such as --vary birds=100,200");
  Variation variation{std::string(trimmed(text.substr(0, equals))), {}};
  if (variation.key == "seed") fail("seeds are not varied like this; use --seeds N, and --seed for the first");
  std::set<std::string> seen;
  for (std::size_t before = equals; before != std::string::npos;) {
    const std::size_t comma = text.find(',', before + 1);
    const std::string value(trimmed(text.substr(before + 1, comma - before - 1)));
    if (value.empty()) fail("a value is empty; remove the spare comma, or give a value");
    if (!seen.insert(value).second) fail(in_quotes(value) + " is given twice; use --seeds to repeat runs");
    variation.values.push_back(value);
    before = comma;
  }
  return variation;
}

Study::Study(Scenario base, std::vector<Variation> variations, std::size_t seeds)
    : base_(std::move(base)), variations_(std::move(variations)), seeds_(seeds), runs_(seeds) {
  std::set<std::string> seen;
  for (const auto& [key, values] : variations_) {
    if (!seen.insert(key.starts_with("params.") ? key : "params." + key).second) {
      throw InputError(fmt::format("--vary {}: the key is varied twice; list all its values in one --vary", key));
    }
    runs_ *= values.size();
    if (runs_ > most_runs) throw InputError(fmt::format("a study may have at most {} runs", with_commas(most_runs)));
  }
}

std::vector<std::string> Study::keys() const {
  std::vector<std::string> keys;
  keys.reserve(variations_.size());
  for (const Variation& variation : variations_) keys.push_back(variation.key);
  return keys;
}

std::vector<std::string> Study::values_of(std::size_t run) const {
  std::vector<std::string> values;
  std::size_t runs_alike = runs_;
  for (const Variation& variation : variations_) {
    runs_alike /= variation.values.size();
    values.push_back(variation.values[run / runs_alike % variation.values.size()]);
  }
  return values;
}

Scenario Study::scenario_of(std::size_t run) const {
  Scenario scenario = base_;
  const std::vector<std::string> values = values_of(run);
  for (std::size_t i = 0; i < values.size(); ++i) {
    override_key(scenario, variations_[i].key, values[i], fmt::format("--vary {}={}", variations_[i].key, values[i]));
  }
  override_key(scenario, "seed", std::to_string(seed_of(run)), "--seeds");
  return scenario;
}

std::string Study::arguments_of(std::size_t run) const {
  std::string arguments;
  const std::vector<std::string> values = values_of(run);
  for (std::size_t i = 0; i < values.size(); ++i)
    arguments += fmt::format("--set {}={} ", variations_[i].key, values[i]);
  return arguments + fmt::format("--seed {}", seed_of(run));
}

}  // namespace mw::detail
