#pragma once

#include "io/study/study.hpp"

namespace mw::detail {

/// Where a study keeps its runs, one file each. Processes on several machines may use one folder at the same time.
class StudyFolder {
 public:
  /// Begins the study there, or joins it. `files` is from Study::check. Throws InputError if the folder holds anything
  /// else, unless `force`, which discards the runs that it has.
  StudyFolder(const Study& study, Path path, const std::map<std::string, std::string>& files, bool force);

  [[nodiscard]] std::optional<RunRecord> find(std::size_t run) const;
  void store(std::size_t run, const RunRecord& record) const;

  /// Writes results.csv and report.html from the runs that have ended, and returns those.
  [[nodiscard]] RunRecords publish() const;

 private:
  [[nodiscard]] Path file_of(std::size_t run) const;
  void refuse_strangers() const;
  void discard_runs() const;
  void join(const std::map<std::string, std::string>& files) const;

  const Study& study_;
  Path path_;
};

}  // namespace mw::detail
