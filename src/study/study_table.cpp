#include "study/study_table.hpp"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>

#include "tables/csv_writer.hpp"

namespace mw::detail {
namespace {

bool has(const std::vector<std::string>& names, const std::string& name) {
  return std::ranges::find(names, name) != names.end();
}

std::optional<double> metric_of(const RunRecord& record, const std::string& name) {
  for (const auto& [each, value] : record.metrics) {
    if (each == name) return value;
  }
  return std::nullopt;
}

/// No two columns share a name, although a model may have both a parameter and a metric called "sheep".
void write_header(CsvWriter& csv, const std::vector<std::string>& keys, const std::vector<std::string>& metrics) {
  const std::vector<std::string> fixed{"seed", "digest", "error"};
  for (const std::string& key : keys) csv.text(has(metrics, key) || has(fixed, key) ? "params." + key : key);
  csv.text("seed").text("digest");
  for (const std::string& metric : metrics) csv.text(has(fixed, metric) ? "metrics." + metric : metric);
  csv.text("error").end_row();
}

}  // namespace

std::vector<std::string> metric_names(const RunRecords& records) {
  std::vector<std::string> names;
  for (const std::optional<RunRecord>& record : records) {
    if (!record) continue;
    for (const auto& [name, value] : record->metrics) {
      if (!has(names, name)) names.push_back(name);
    }
  }
  return names;
}

void write_results(const Study& study, const RunRecords& records, OutputFile file) {
  const std::vector<std::string> metrics = metric_names(records);
  CsvWriter csv(std::move(file));
  write_header(csv, study.keys(), metrics);
  for (std::size_t run = 0; run < records.size(); ++run) {
    if (!records[run]) continue;
    for (const std::string& value : study.values_of(run)) csv.text(value);
    csv.text(std::to_string(study.seed_of(run))).text(records[run]->digest);
    for (const std::string& name : metrics) {
      if (const std::optional<double> value = metric_of(*records[run], name)) {
        csv.number(*value);
      } else {
        csv.text("");
      }
    }
    csv.text(records[run]->error).end_row();
  }
  csv.file().commit();
}

Estimate estimate(const std::vector<double>& sample) {
  if (sample.empty()) return {};
  const auto count = static_cast<double>(sample.size());
  double sum = 0;
  for (const double value : sample) sum += value - sample.front();
  const double mean = sample.front() + sum / count;  // exact if all are equal
  if (sample.size() == 1) return {mean};
  double squares = 0;
  for (const double value : sample) squares += (value - mean) * (value - mean);
  return {mean,
          quantile(boost::math::students_t_distribution<
                       double, boost::math::policies::policy<boost::math::policies::promote_double<false>>>(count - 1),
                   0.975) *
              std::sqrt(squares / (count - 1) / count)};
}

std::vector<StudyPoint> study_points(const Study& study, const RunRecords& records, std::size_t most) {
  const std::vector<std::string> metrics = metric_names(records);
  std::vector<StudyPoint> points;
  for (std::size_t first = 0; first < records.size() && points.size() < most; first += study.seeds()) {
    StudyPoint point{study.values_of(first), 0, {}};
    std::vector<std::vector<double>> samples(metrics.size());
    for (const std::optional<RunRecord>& record : std::span(records).subspan(first, study.seeds())) {
      if (!record || !record->error.empty()) continue;
      ++point.runs;
      for (std::size_t metric = 0; metric < metrics.size(); ++metric) {
        if (const std::optional<double> value = metric_of(*record, metrics[metric])) samples[metric].push_back(*value);
      }
    }
    for (const std::vector<double>& sample : samples) point.estimates.push_back(estimate(sample));
    points.push_back(std::move(point));
  }
  return points;
}

RunCounts count_runs(const RunRecords& records) {
  RunCounts counts;
  for (const std::optional<RunRecord>& record : records) counts.add(record);
  return counts;
}

}  // namespace mw::detail
