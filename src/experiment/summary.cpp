#include "experiment/summary.hpp"

#include <fmt/format.h>

#include <fmt/ranges.h>
#include <cmath>

#include "files/wording.hpp"
#include "maswarp/json.hpp"

namespace mw::detail {
namespace {

using Members = std::vector<std::pair<std::string, std::string>>;

std::string json_number(double value) { return std::isfinite(value) ? fmt::format("{}", value) : "null"; }

std::string json_object(const Members& members, const std::string& indent) {
  std::string text;
  for (const auto& [name, value] : members) {
    text += fmt::format("{}\n{}  {}: {}", text.empty() ? "" : ",", indent, Json(name).text(), value);
  }
  return text.empty() ? "{}" : fmt::format("{{{}\n{}}}", text, indent);
}

Members engine_members(const Experiment& experiment, const RunResult& result) {
  const EngineStats& stats = result.stats;
  return {{"sync", Json(std::string(name_of(experiment.scenario.engine.sync))).text()},
          {"threads", std::to_string(stats.threads)},
          {"seconds", fmt::format("{:.6f}", result.seconds)},
          {"activations", std::to_string(stats.activations)},
          {"actions", std::to_string(stats.actions)},
          {"refused", std::to_string(stats.refused)},
          {"dropped_messages", std::to_string(stats.dropped_messages)},
          {"rolled_back", std::to_string(stats.rolled_back)},
          {"efficiency", json_number(stats.efficiency())},
          {"gvt_rounds", std::to_string(stats.gvt_rounds)},
          {"clps", std::to_string(stats.clps)},
          {"splits", std::to_string(stats.splits)},
          {"merges", std::to_string(stats.merges)},
          {"migrations", std::to_string(stats.migrations)},
          {"access_cost", std::to_string(stats.access_cost)},
          {"clp_bytes", fmt::format("[{}]", fmt::join(stats.clp_bytes, ", "))},
          {"peak_memory_mb", fmt::format("{:.1f}", result.peak_memory_mb)}};
}

std::string short_number(double value) {
  const bool is_count = value >= 0 && value < 1e15 && value == std::trunc(value);
  return is_count ? with_commas(static_cast<std::uint64_t>(value)) : fmt::format("{:.6g}", value);
}

}  // namespace

std::string digest_text(std::uint64_t digest) { return fmt::format("{:016x}", digest); }

std::string summary_json(const Experiment& experiment, const RunResult& result) {
  const Scenario& scenario = experiment.scenario;
  Members metrics;
  for (std::size_t i = 0; i < result.metrics.size(); ++i) {
    metrics.emplace_back(experiment.model.metrics[i].name, json_number(result.metrics[i]));
  }
  const Members members{
      {"version", Json(MASWARP_VERSION).text()},  {"model", Json(scenario.model).text()},
      {"seed", std::to_string(scenario.seed)},    {"until", json_number(scenario.until)},
      {"end_time", json_number(result.end_time)}, {"digest", Json(digest_text(result.digest)).text()},
      {"metrics", json_object(metrics, "  ")},    {"engine", json_object(engine_members(experiment, result), "  ")}};
  return json_object(members, "") + '\n';
}

std::string summary_text(const Experiment& experiment, const RunResult& result) {
  const Scenario& scenario = experiment.scenario;
  const EngineStats& stats = result.stats;
  const char* why = result.ending == Ending::stopped   ? ", when the model stopped it"
                    : result.ending == Ending::drained ? ", when nothing was left to happen"
                                                       : "";
  std::vector<std::vector<std::string>> metrics;
  for (std::size_t i = 0; i < result.metrics.size(); ++i) {
    metrics.push_back({experiment.model.metrics[i].name, short_number(result.metrics[i])});
  }
  return fmt::format("{}, seed {}, ran to time {}{}\n{}", scenario.model, scenario.seed, result.end_time, why,
                     aligned(metrics)) +
         fmt::format("digest {}\n", digest_text(result.digest)) +
         fmt::format("{} activations and {} actions ({} refused) in {:.2f} s\n", with_commas(stats.activations),
                     with_commas(stats.actions), with_commas(stats.refused), result.seconds) +
         fmt::format("{} on {}: {} events rolled back, efficiency {:.1f}%, {:.0f} MB at peak\n",
                     name_of(scenario.engine.sync), counted(stats.threads, "thread"), with_commas(stats.rolled_back),
                     100 * stats.efficiency(), result.peak_memory_mb);
}

}  // namespace mw::detail
