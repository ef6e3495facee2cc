#pragma once

#include "study/study_table.hpp"

namespace mw::detail {

/// A study's report.html.
std::string study_report(const Study& study, const RunRecords& records);

/// The counts of runs and, if they are few, the means: a few lines for people.
std::string study_summary(const Study& study, const RunRecords& records);

/// One line, for a shard that has read only its own runs.
std::string shard_summary(const Study& study, const Shard& shard, const RunCounts& counts);

}  // namespace mw::detail
