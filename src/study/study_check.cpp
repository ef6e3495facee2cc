#include "study/study_check.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "files/wording.hpp"
#include "maswarp/error.hpp"

namespace mw::detail {
namespace {

constexpr std::size_t most_scattered_tries = 2000;
/// A prime above Study::most_runs, so that its multiples visit every combination once before any comes again.
constexpr std::size_t scatter_stride = 2'654'435'761;

/// Looks for a working combination for each value.
class ValueSearch {
 public:
  ValueSearch(const Study& study, std::span<const Definition> models)
      : study_(study), variations_(study.variations()), models_(models), meanings_(variations_.size()) {
    for (const Variation& variation : variations_) working_.emplace_back(variation.values.size(), false);
  }

  StudyFindings run() && {
    // In most studies everything works, and stepping through all the keys together shows that.
    std::size_t longest = 1;
    for (std::size_t key = 0; key < keys(); ++key) longest = std::max(longest, size(key));
    for (std::size_t step = 0; step < longest; ++step) {
      Choice choice(keys());
      for (std::size_t key = 0; key < keys(); ++key) choice[key] = step % size(key);
      works(choice);
    }
    if (keys() == 0 && !known_good_) throw InputError(error_);
    for (std::size_t key = 0; key < keys(); ++key) {
      for (std::size_t value = 0; value < size(key); ++value) {
        if (!working_[key][value]) require_working(key, value);
      }
    }
    return std::move(findings_);
  }

 private:
  /// The position of each key's value.
  using Choice = std::vector<std::size_t>;

  [[nodiscard]] std::size_t keys() const { return variations_.size(); }
  [[nodiscard]] std::size_t size(std::size_t key) const { return variations_[key].values.size(); }

  void require_working(std::size_t key, std::size_t value) {
    Choice start = known_good_.value_or(Choice(keys()));
    start[key] = value;
    if (works(start)) return;
    const std::string first_error = error_;

    const std::size_t combinations = study_.runs() / study_.seeds() / size(key);
    for (std::size_t attempt = 0; attempt < std::min(combinations, most_scattered_tries); ++attempt) {
      Choice choice = start;
      std::size_t rest = attempt * scatter_stride % combinations;
      for (std::size_t other = 0; other < keys(); ++other) {
        if (other == key) continue;
        choice[other] = rest % size(other);
        rest /= size(other);
      }
      if (works(choice)) return;
    }
    if (combinations > most_scattered_tries && works_with_one_change(start, key)) return;
    throw InputError(first_error);
  }

  bool works_with_one_change(const Choice& start, std::size_t fixed_key) {
    for (std::size_t key = 0; key < keys(); ++key) {
      Choice choice = start;
      for (choice[key] = 0; key != fixed_key && choice[key] < size(key); ++choice[key]) {
        if (works(choice)) return true;
      }
    }
    return false;
  }

  bool works(const Choice& choice) {
    std::size_t combination = 0;
    for (std::size_t key = 0; key < keys(); ++key) combination = combination * size(key) + choice[key];
    std::optional<Experiment> experiment;
    try {
      // The last seed is the one that may be too large.
      experiment = prepare(study_.scenario_of((combination + 1) * study_.seeds() - 1), models_);
    } catch (const InputError& error) {
      error_ = error.what();
      return false;
    } catch (const ModelError&) {
      experiment.reset();  // the model's fault and not the input's: its runs will say so
    }
    if (experiment) note(*experiment, choice);
    for (std::size_t key = 0; key < keys(); ++key) working_[key][choice[key]] = true;
    if (!known_good_) known_good_ = choice;
    return true;
  }

  void note(const Experiment& experiment, const Choice& choice) {
    findings_.files.merge(files_read(experiment));
    for (const std::string& warning : experiment.warnings) {
      if (std::ranges::count(findings_.warnings, warning) == 0) findings_.warnings.push_back(warning);
    }
    for (std::size_t key = 0; key < keys(); ++key) {
      if (working_[key][choice[key]]) continue;
      const auto& [name, values] = variations_[key];
      const auto [earlier, is_new] =
          meanings_[key].try_emplace(meaning(name, values[choice[key]], experiment), choice[key]);
      if (is_new) continue;
      throw InputError(fmt::format("--vary {}: {} and {} are the same value, given twice; use --seeds to repeat runs",
                                   name, in_quotes(values[earlier->second]), in_quotes(values[choice[key]])));
    }
  }

  /// Equal for two spellings of one value. Only the model knows whether 0.1 and 0.10 are numbers or text.
  static std::string meaning(const std::string& key, const std::string& value, const Experiment& experiment) {
    Scenario alone;
    override_key(alone, key, value, "");
    const auto as_path = [](const std::string& name, const Setting& setting) {
      return Path(setting.text(name)).lexically_normal().string();
    };
    if (!alone.input.empty()) return as_path(alone.input.begin()->first, alone.input.begin()->second);
    if (alone.params.empty()) return to_toml(alone);
    const std::string& name = alone.params.begin()->first;
    const Setting& checked = experiment.scenario.params.at(name);
    return experiment.files.contains(name) ? as_path(name, checked) : describe(checked.value);
  }

  const Study& study_;
  const std::vector<Variation>& variations_;
  std::span<const Definition> models_;
  std::vector<std::vector<bool>> working_;                    // by key and value
  std::vector<std::map<std::string, std::size_t>> meanings_;  // by key: the value that has each
  std::optional<Choice> known_good_;
  std::string error_;  // of the last combination that failed
  StudyFindings findings_;
};

}  // namespace

StudyFindings check_study(const Study& study, std::span<const Definition> models) {
  return ValueSearch(study, models).run();
}

FilePrints files_read(const Experiment& experiment) {
  FilePrints files;
  for (const auto& [param, file] : experiment.files) files[file.name] = fingerprint(file.text);
  for (const auto& [name, table] : experiment.tables) {
    files[experiment.scenario.input.at(name).text(name)] = fingerprint(table);
  }
  return files;
}

}  // namespace mw::detail
