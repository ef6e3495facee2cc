#pragma once

#include <limits>

#include "study/study.hpp"

namespace mw::detail {

/// Writes results.csv: a row for each run that has ended, well or not.
void write_results(const Study& study, const RunRecords& records, OutputFile file);

/// Those of every run, each once. A model may declare different metrics for different parameters.
std::vector<std::string> metric_names(const RunRecords& records);

struct RunCounts {
  std::size_t done = 0;
  std::size_t failed = 0;
  std::size_t missing = 0;

  void add(const std::optional<RunRecord>& record) { ++(!record ? missing : record->error.empty() ? done : failed); }
};

RunCounts count_runs(const RunRecords& records);

struct Estimate {
  static constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

  double mean = unknown;
  double margin = unknown;  // half of the 95% confidence interval of the mean, by Student's t
};

Estimate estimate(const std::vector<double>& sample);

/// One combination of values, over its seeds.
struct StudyPoint {
  std::vector<std::string> values;
  std::size_t runs = 0;             // that ended well
  std::vector<Estimate> estimates;  // in the order of `metric_names`
};

/// The first `most` combinations.
std::vector<StudyPoint> study_points(const Study& study, const RunRecords& records, std::size_t most);

}  // namespace mw::detail
