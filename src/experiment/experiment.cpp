#include "experiment/experiment.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "files/numbers.hpp"
#include "files/text.hpp"
#include "files/wording.hpp"
#include "maswarp/error.hpp"
#include "tables/population_files.hpp"

namespace mw::detail {
namespace {

constexpr double most_fine_samples = 1e9;

TextFile read_named_file(const Setting& setting, const std::string& name) {
  const Path path = setting.folder / setting.text(name);
  try {
    return {path.string(), read_text(path)};
  } catch (const InputError& error) {
    setting.fail(error.what());
  }
}

ParamValue checked(const Setting& setting, const ParamDecl& param) {
  if (std::holds_alternative<bool>(param.fallback)) return setting.truth(param.name);
  if (std::holds_alternative<std::int64_t>(param.fallback)) return setting.whole(param.name, param.range);
  if (std::holds_alternative<double>(param.fallback)) return setting.real(param.name, param.range);
  return param.choices.empty() ? setting.text(param.name) : param.choices[setting.choice(param.name, param.choices)];
}

/// Answers a model from a scenario, and leaves in it the value that each parameter got.
class ScenarioParams : public ParamSource {
 public:
  ScenarioParams(Experiment& experiment, bool reads_files) : experiment_(experiment), reads_files_(reads_files) {}

  ParamValue value(const ParamDecl& param) override {
    const auto [entry, is_default] = experiment_.scenario.params.try_emplace(param.name, Setting{param.fallback});
    Setting& setting = entry->second;
    if (!is_default) setting = {checked(setting, param), setting.place, setting.folder};
    return setting.value;
  }

  std::optional<TextFile> file(const ParamDecl& param) override {
    ModelFiles& files = experiment_.files;
    const auto setting = experiment_.scenario.params.find(param.name);
    if (reads_files_ && setting != experiment_.scenario.params.end() && !setting->second.text(param.name).empty()) {
      files[param.name] = read_named_file(setting->second, param.name);
    }
    return files.contains(param.name) ? std::optional(files[param.name]) : std::nullopt;
  }

  std::shared_ptr<AgentLink> agent_link() override {
    opened_ = true;
    return experiment_.agent;
  }

  [[nodiscard]] bool opened_an_agent() const { return opened_; }

 private:
  Experiment& experiment_;
  bool reads_files_;
  bool opened_ = false;
};

bool contains(const std::vector<std::string>& names, const std::string& name) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

/// The model's own types, then its fields.
std::vector<std::string> table_names(const Schema& schema) {
  std::vector<std::string> names = names_of(std::span(schema.types).first(schema.object_types));
  for (const FieldLayout& field : schema.fields) names.push_back(field.name);
  return names;
}

void require_known(const std::string& place, const char* what, const std::string& name,
                   const std::vector<std::string>& known) {
  if (contains(known, name)) return;
  Setting{{}, place}.fail(fmt::format("no {} {}; {}", what, in_quotes(name), suggestion(name, known)));
}

TraceFilter trace_filter(const Scenario& scenario, const CompiledModel& model) {
  TraceFilter filter;
  for (const std::string& item : scenario.output.trace) {
    if (const std::optional<Whole> id = parse_whole(item); id && *id >= 0) {
      filter.ids.push_back({static_cast<std::uint64_t>(*id)});
    } else if (item == "true" || item == "false") {
      filter.everything = item == "true";
    } else {
      require_known(scenario.place_of("output.trace"), "kind of LP", item, names_of(model.kinds));
      filter.kinds.push_back(item);
    }
  }
  return filter;
}

/// A huge `until` is a fair way to say "until it stops", so only an interval finer than the default is held against it.
void check_interval(const Scenario& scenario, const std::string& key, Time interval) {
  if (interval == 0 || interval >= OutputOptions{}.every || scenario.until / interval <= most_fine_samples) return;
  Setting{{}, scenario.place_of(key)}.fail(
      fmt::format("{} = {} asks for more than a billion samples until {}; raise it", key, interval, scenario.until));
}

void define(Experiment& experiment, std::span<const Definition> models, bool reads_files) {
  const Scenario& scenario = experiment.scenario;
  const Setting whole_file{{}, scenario.name};
  if (scenario.model.empty()) {
    whole_file.fail(fmt::format("it names no model; add a line such as model = \"{}\"",
                                models.empty() ? "NAME" : models.front().name));
  }
  const std::string model_place = scenario.place_of("model");
  const Definition& definition = find_model(models, scenario.model, model_place);
  ScenarioParams params(experiment, reads_files);
  const CompiledModel& model = experiment.model = compile_model(definition, params);

  const std::vector<std::string> declared = names_of(model.params);
  for (const auto& [name, setting] : scenario.params) {
    if (!contains(declared, name)) refuse_misplaced_key(name, setting);
    require_known(setting.place, "parameter", name, declared);
  }
  if (scenario.until < 0)
    whole_file.fail("it does not say when to end; add a line such as until = 100 above the tables");
  if (experiment.agent && !params.opened_an_agent()) {
    throw InputError(fmt::format("the model {} opens no agent to outside programs", in_quotes(scenario.model)));
  }
  for (const std::string& name : scenario.output.snapshots) {
    require_known(scenario.place_of("output.snapshots"), "type or field", name, table_names(model.schema));
  }
  check_interval(scenario, "output.every", scenario.output.every);
  check_interval(scenario, "output.snapshot_every", scenario.output.snapshot_every);
  experiment.trace = trace_filter(scenario, model);
}

void read_input(Experiment& experiment) {
  const Schema& schema = experiment.model.schema;
  const std::vector<std::string> names = table_names(schema);
  PopulationReader reader(schema, experiment.warnings);
  std::erase_if(experiment.scenario.input, [](const auto& entry) { return entry.second.text(entry.first).empty(); });
  for (const auto& [name, setting] : experiment.scenario.input) {
    require_known(setting.place, "type or field", name, names);
    TextFile file = read_named_file(setting, name);
    const std::size_t index = std::find(names.begin(), names.end(), name) - names.begin();
    if (index < schema.object_types) {
      reader.read_objects(schema.types[index], file);
    } else {
      reader.read_field(static_cast<std::uint32_t>(index - schema.object_types), file);
    }
    experiment.tables[name] = std::move(file.text);
  }
  experiment.input = std::move(reader).finish();
}

}  // namespace

RunOptions Experiment::run_options() const { return {.seed = scenario.seed, .engine = scenario.engine}; }

Experiment prepare(const Scenario& scenario, std::span<const Definition> models, std::shared_ptr<AgentLink> agent) {
  Experiment experiment;
  experiment.scenario = scenario;
  experiment.agent = std::move(agent);
  define(experiment, models, true);
  read_input(experiment);
  return experiment;
}

Experiment prepare_again(const Scenario& scenario, std::span<const Definition> models, const ModelFiles& files) {
  Experiment experiment;
  experiment.scenario = scenario;
  experiment.files = files;
  define(experiment, models, false);
  return experiment;
}

const Definition& find_model(std::span<const Definition> models, const std::string& name, const std::string& place) {
  require_known(place, "model", name, names_of(models));
  return *std::find_if(models.begin(), models.end(), [&](const Definition& each) { return each.name == name; });
}

}  // namespace mw::detail
