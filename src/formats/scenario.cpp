#include "formats/scenario.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <toml++/toml.h>

#include <algorithm>
#include <type_traits>

#include "engine/simulation.hpp"
#include "files/text.hpp"
#include "files/wording.hpp"
#include "maswarp/error.hpp"

namespace mw::detail {
namespace {

// These also bound how deep the TOML parser, which recurses on dotted keys, can be made to go.
constexpr std::size_t most_scenario_bytes = 1 << 20;
constexpr std::size_t most_dots_in_a_line = 256;

using Words = std::vector<std::string>;

const Words& words_for(Sync /*kind*/) {
  static const Words words{"optimistic", "sequential", "synchronous", "conservative", "moderate"};
  return words;
}

const Words& words_for(Partition /*kind*/) {
  static const Words words{"adaptive", "static", "single"};
  return words;
}

struct FixedKey {
  std::string name;
  Range<double> range{};
  bool zero_is_automatic = false;  // then 0 cannot be given, and stands for a key that was left out
};

/// The one list of fixed keys, in the order in which they are written.
template <class AnyScenario, class Visit>
void each_key(AnyScenario& scenario, const Visit& visit) {
  const Range<double> positive = above(0.0);
  const Range<double> not_negative = at_least(0.0);
  const Range<double> megabytes{0.0, 1e9, true};
  visit(FixedKey{"model"}, scenario.model);
  visit(FixedKey{"seed", not_negative}, scenario.seed);
  visit(FixedKey{"until", not_negative}, scenario.until);
  auto& engine = scenario.engine;
  visit(FixedKey{"engine.sync"}, engine.sync);
  visit(FixedKey{"engine.threads", between<double>(1, most_threads), true}, engine.threads);
  visit(FixedKey{"engine.partition"}, engine.partition);
  visit(FixedKey{"engine.clps", between<double>(1, most_clps), true}, engine.clps);
  visit(FixedKey{"engine.window", positive, true}, engine.window);
  visit(FixedKey{"engine.history_mb", megabytes}, engine.history_mb);
  visit(FixedKey{"engine.memory_mb", megabytes, true}, engine.memory_mb);
  visit(FixedKey{"engine.cost_threshold", not_negative}, engine.cost_threshold);
  visit(FixedKey{"engine.access_threshold", not_negative}, engine.access_threshold);
  visit(FixedKey{"engine.load_threshold", between(0.0, 1.0)}, engine.load_threshold);
  auto& output = scenario.output;
  visit(FixedKey{"output.every", positive}, output.every);
  visit(FixedKey{"output.checkpoint_seconds", positive}, output.checkpoint_seconds);
  visit(FixedKey{"output.report"}, output.report);
  visit(FixedKey{"output.snapshots"}, output.snapshots);
  visit(FixedKey{"output.snapshot_every", positive, true}, output.snapshot_every);
  visit(FixedKey{"output.trace"}, output.trace);
}

/// "engine.sync" as "engine" and "sync"; "seed" as "" and "seed".
std::pair<std::string, std::string> split_key(const std::string& key) {
  const std::size_t dot = key.find('.');
  if (dot == std::string::npos) return {"", key};
  return {key.substr(0, dot), key.substr(dot + 1)};
}

/// On a command line a list is `a,b` or `["a", "b"]`.
Words split_list(std::string text) {
  std::erase_if(text, [](char c) { return c == '[' || c == ']' || c == '"'; });
  Words items;
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t end = std::min(text.find(',', start), text.size());
    const std::string_view item = trimmed(std::string_view(text).substr(start, end - start));
    if (!item.empty()) items.emplace_back(item);
    start = end + 1;
  }
  return items;
}

template <class V>
V convert(const Setting& setting, const FixedKey& key) {
  if constexpr (std::is_same_v<V, Words>) {
    const auto* text = std::get_if<std::string>(&setting.value);
    return split_list(text != nullptr ? *text : describe(setting.value));
  } else if constexpr (std::is_same_v<V, std::string>) {
    return setting.text(key.name);
  } else if constexpr (std::is_enum_v<V>) {
    return static_cast<V>(setting.choice(key.name, words_for(V{})));
  } else if constexpr (std::is_same_v<V, bool>) {
    return setting.truth(key.name);
  } else if constexpr (std::is_integral_v<V>) {
    return static_cast<V>(setting.whole(key.name, key.range));
  } else {
    return setting.real(key.name, key.range);
  }
}

template <class V>
std::string written(const V& value) {
  if constexpr (std::is_same_v<V, Words>) {
    Words items;
    for (const std::string& item : value) items.push_back(describe(item));
    return fmt::format("[{}]", fmt::join(items, ", "));
  } else if constexpr (std::is_enum_v<V>) {
    return describe(std::string(name_of(value)));
  } else if constexpr (std::is_same_v<V, std::string>) {
    return describe(value);
  } else {
    return fmt::format("{}", value);
  }
}

bool is_table_name(const std::string& name) {
  return name == "params" || name == "input" || name == "engine" || name == "output";
}

[[noreturn]] void fail_unknown(const Scenario& scenario, const std::string& key, const Setting& setting) {
  const auto [table, name] = split_key(key);
  if (!table.empty() && !is_table_name(table)) {
    const std::string advice = suggestion(table, {"params", "input", "engine", "output"});
    setting.fail(fmt::format("no table {}; {}", in_quotes(table), advice));
  }
  if (is_table_name(key)) setting.fail(fmt::format("{0} is a table: write [{0}], then its keys", key));
  refuse_misplaced_key(name, setting);
  std::map<std::string, Words> names;
  each_key(scenario, [&](const FixedKey& known, const auto& /*value*/) {
    names[split_key(known.name).first].push_back(split_key(known.name).second);
  });
  const std::string advice = suggestion(name, names[table]);
  if (!table.empty()) setting.fail(fmt::format("no key {} in [{}]; {}", in_quotes(name), table, advice));
  setting.fail(fmt::format("no key {}; {} (a model's parameters go under [params])", in_quotes(name), advice));
}

bool takes_list(const std::string& key) { return key == "output.snapshots" || key == "output.trace"; }

bool set_fixed_key(Scenario& scenario, const std::string& key, const Setting& setting) {
  bool found = false;
  each_key(scenario, [&]<class V>(const FixedKey& known, V& value) {
    if (known.name != key) return;
    value = convert<V>(setting, known);
    scenario.places[key] = setting.place;
    found = true;
  });
  return found;
}

void set_key(Scenario& scenario, const std::string& key, const Setting& setting) {
  const auto [table, name] = split_key(key);
  if (table == "params" || table == "input") {
    (table == "params" ? scenario.params : scenario.input).insert_or_assign(name, setting);
  } else if (!set_fixed_key(scenario, key, setting)) {
    fail_unknown(scenario, key, setting);
  }
}

Setting setting_from(const toml::node& node, const std::string& key, const Path& path) {
  Setting setting{{}, fmt::format("{}:{}", path.string(), node.source().begin.line), path.parent_path()};
  if (const auto* text = node.as_string()) {
    setting.value = text->get();
  } else if (const auto* whole = node.as_integer()) {
    setting.value = whole->get();
  } else if (const auto* real = node.as_floating_point()) {
    setting.value = real->get();
  } else if (const auto* truth = node.as_boolean()) {
    setting.value = truth->get();
  } else if (node.is_array() && takes_list(key)) {
    std::string items;
    for (const toml::node& item : *node.as_array()) items += describe(setting_from(item, "an item", path).value) + ',';
    setting.value = items;
  } else {
    const char* what = node.is_array() ? "a list" : node.is_table() ? "a table" : "a date or a time";
    setting.fail(fmt::format("{} must be one number, text, true or false, not {}", key, what));
  }
  return setting;
}

toml::table parse_toml(std::string_view text, const Path& path) {
  std::size_t line = 1;
  std::size_t dots = 0;
  for (const char c : text) {
    line += c == '\n' ? 1 : 0;
    dots = c == '\n' ? 0 : dots + (c == '.' ? 1 : 0);
    if (dots > most_dots_in_a_line)
      throw InputError(fmt::format("{}:{}: keys are nested too deeply", path.string(), line));
  }
  try {
    return toml::parse(text);
  } catch (const toml::parse_error& error) {
    const std::size_t at = error.source().begin.line;
    for (std::size_t skipped = 1; skipped < at; ++skipped)
      text.remove_prefix(std::min(text.find('\n'), text.size() - 1) + 1);
    throw InputError(fmt::format("{}:{}: {} is not valid TOML. {}", path.string(), at,
                                 in_quotes(text.substr(0, text.find('\n'))), error.description()));
  }
}

std::string toml_table(const std::string& name, const std::map<std::string, Setting>& settings) {
  std::string text = settings.empty() ? "" : "\n[" + name + "]\n";
  for (const auto& [key, setting] : settings) {
    const bool bare = lower_case(key).find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_-") == std::string::npos;
    text += fmt::format("{} = {}\n", bare ? key : describe(key), describe(setting.value));
  }
  return text;
}

}  // namespace

std::string Scenario::place_of(const std::string& key) const {
  const auto found = places.find(key);
  return found == places.end() ? name : found->second;
}

Scenario read_scenario(const Path& path) { return parse_scenario(read_text(path, most_scenario_bytes), path); }

Scenario parse_scenario(std::string_view text, const Path& path) {
  Scenario scenario;
  scenario.name = path.string();
  const auto take = [&](const std::string& key, const toml::node& node) {
    set_key(scenario, key, setting_from(node, key, path));
  };
  for (const auto& [name, node] : parse_toml(text, path)) {
    if (!node.is_table()) {
      take(std::string(name.str()), node);
      continue;
    }
    for (const auto& [key, value] : *node.as_table()) take(fmt::format("{}.{}", name.str(), key.str()), value);
  }
  return scenario;
}

void override_key(Scenario& scenario, const std::string& key, const std::string& value, const std::string& place) {
  const Setting setting{value, place, {}, true};
  if (key.find('.') != std::string::npos) return set_key(scenario, key, setting);
  if (!set_fixed_key(scenario, key, setting)) set_key(scenario, "params." + key, setting);
}

void refuse_misplaced_key(const std::string& name, const Setting& setting) {
  const Scenario any;
  each_key(any, [&](const FixedKey& known, const auto& /*value*/) {
    const auto [table, its_name] = split_key(known.name);
    if (its_name != name) return;
    if (setting.untyped) setting.fail(fmt::format("no such key; did you mean {}?", in_quotes(known.name)));
    const std::string home = table.empty() ? "above the first table" : "under [" + table + "]";
    setting.fail(fmt::format("{} belongs {}", in_quotes(name), home));
  });
}

void check_ranges(const Scenario& scenario) {
  each_key(scenario, [&]<class V>(const FixedKey& key, const V& value) {
    if constexpr (std::is_arithmetic_v<V>) {
      if (!key.zero_is_automatic || value != V{}) convert<V>(Setting{written(value), "", {}, true}, key);
    }
  });
}

std::string to_toml(const Scenario& scenario) {
  std::map<std::string, std::string> tables;
  each_key(scenario, [&]<class V>(const FixedKey& key, const V& value) {
    const auto [table, name] = split_key(key.name);
    const bool automatic = key.zero_is_automatic && value == V{};
    tables[table] += automatic ? "# " + name + " is automatic\n" : name + " = " + written(value) + '\n';
  });
  return fmt::format("{}{}{}\n[engine]\n{}\n[output]\n{}", tables[""], toml_table("params", scenario.params),
                     toml_table("input", scenario.input), tables["engine"], tables["output"]);
}

void require_same_history(const Scenario& wanted, const Scenario& stored) {
  const auto identity = [](const Scenario& scenario) {
    std::map<std::string, std::string> values{{"seed", std::to_string(scenario.seed)}};
    for (const auto& [name, setting] : scenario.params) values[name] = describe(setting.value);
    return values;
  };
  const auto fail = [&](const std::string& key, const std::string& there, const std::string& here) {
    throw InputError(
        fmt::format("{} is from a run with {} = {}, but {} has {}", stored.name, key, there, wanted.name, here));
  };
  if (wanted.model != stored.model) fail("model", describe(stored.model), describe(wanted.model));
  const auto here = identity(wanted);
  for (const auto& [key, there] : identity(stored)) {
    if (here.contains(key) && here.at(key) != there) fail(key, there, here.at(key));
  }
}

std::string_view name_of(Sync sync) { return words_for(sync).at(static_cast<std::size_t>(sync)); }

std::string_view name_of(Partition partition) { return words_for(partition).at(static_cast<std::size_t>(partition)); }

}  // namespace mw::detail
