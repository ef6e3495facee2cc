#include "maswarp/run.hpp"

#include <cstdio>

#include "base/memory_meter.hpp"
#include "runner/runner.hpp"

namespace mw {

Summary run(const Definition& model, const Settings& settings) {
  struct ReleasesMemory {
    ~ReleasesMemory() { detail::release_free_memory(); }
  } const after_all_else;
  detail::Scenario scenario;
  scenario.model = model.name;
  scenario.seed = settings.seed;
  scenario.until = settings.until;
  scenario.engine = settings.engine;
  for (const auto& [name, value] : settings.params) scenario.params[name] = {value};
  for (const auto& [name, path] : settings.input) scenario.input[name] = {path};
  check_ranges(scenario);

  const auto warn = [](const std::string& message) { std::fprintf(stderr, "warning: %s\n", message.c_str()); };
  const detail::Experiment experiment = prepare(scenario, {&model, 1});
  for (const std::string& warning : experiment.warnings) warn(warning);
  const detail::RunResult result = run_experiment(experiment, {.out = settings.out, .warn = warn});

  Summary summary{result.end_time, result.digest, {}, result.stats};
  for (std::size_t i = 0; i < result.metrics.size(); ++i) {
    summary.metrics[experiment.model.metrics[i].name] = result.metrics[i];
  }
  return summary;
}

}  // namespace mw
