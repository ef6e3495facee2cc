#include "study/study_report.hpp"

#include <fmt/format.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "files/wording.hpp"
#include "report/page.hpp"
#include "study/study_table.hpp"

namespace mw::detail {
namespace {

using JsonTree = nlohmann::ordered_json;

constexpr std::size_t most_reported_cells = 50'000;
constexpr std::size_t most_reported_failures = 500;
constexpr std::size_t most_printed_points = 40;

std::string estimate_text(const Estimate& estimate) {
  if (std::isnan(estimate.mean)) return "-";
  if (std::isnan(estimate.margin)) return fmt::format("{:.6g}", estimate.mean);
  return fmt::format("{:.6g} +/- {:.3g}", estimate.mean, estimate.margin);
}

std::string counts_line(const std::string& subject, const RunCounts& counts) {
  std::string text = fmt::format("{}: {} of {} runs done", subject, with_commas(counts.done),
                                 with_commas(counts.done + counts.failed + counts.missing));
  if (counts.failed != 0) text += fmt::format(", {} failed", with_commas(counts.failed));
  if (counts.missing != 0) text += fmt::format(", {} missing", with_commas(counts.missing));
  return text + '\n';
}

}  // namespace

std::string study_report(const Study& study, const RunRecords& records) {
  const RunCounts counts = count_runs(records);
  const std::vector<std::string> metrics = metric_names(records);
  JsonTree json{{"model", study.base().model},  {"scenario", to_toml(study.base())},
                {"keys", study.keys()},         {"metrics", metrics},
                {"seeds", study.seeds()},       {"combinations", study.runs() / study.seeds()},
                {"done", counts.done},          {"failed", counts.failed},
                {"missing", counts.missing},    {"points", JsonTree::array()},
                {"failures", JsonTree::array()}};
  const std::size_t most_points = most_reported_cells / (metrics.size() + study.keys().size() + 1);
  for (const StudyPoint& point : study_points(study, records, most_points)) {
    JsonTree estimates = JsonTree::array();
    for (const Estimate& each : point.estimates) estimates.push_back({{"mean", each.mean}, {"margin", each.margin}});
    json["points"].push_back({{"values", point.values}, {"runs", point.runs}, {"estimates", estimates}});
  }
  for (std::size_t run = 0; run < records.size() && json["failures"].size() < most_reported_failures; ++run) {
    if (!records[run] || records[run]->error.empty()) continue;
    json["failures"].push_back({{"values", study.values_of(run)},
                                {"seed", std::to_string(study.seed_of(run))},
                                {"error", records[run]->error.substr(0, 1000)}});
  }
  return report_page({{"study", json.dump(-1, ' ', false, JsonTree::error_handler_t::replace)}});
}

std::string study_summary(const Study& study, const RunRecords& records) {
  const RunCounts counts = count_runs(records);
  std::string text = counts_line(study.base().model, counts);
  if (counts.missing != 0 || counts.done == 0 || study.runs() / study.seeds() > most_printed_points) return text;

  std::vector<std::vector<std::string>> rows{study.keys()};
  for (const std::string& metric : metric_names(records)) rows.front().push_back(metric);
  for (const StudyPoint& point : study_points(study, records, most_printed_points)) {
    rows.push_back(point.values);
    for (const Estimate& each : point.estimates) rows.back().push_back(estimate_text(each));
  }
  return text + aligned(rows);
}

std::string shard_summary(const Study& study, const Shard& shard, const RunCounts& counts) {
  return counts_line(fmt::format("{}, shard {}/{}", study.base().model, shard.number, shard.count), counts);
}

}  // namespace mw::detail
