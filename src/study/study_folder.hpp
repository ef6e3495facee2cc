#pragma once

#include <functional>

#include "study/study.hpp"

namespace mw::detail {

/// Where a study keeps its runs, one file each. Processes on several machines may use one folder at the same time.
/// Whatever writes there throws std::system_error once the folder has gone or holds another study.
class StudyFolder {
 public:
  using Warn = std::function<void(const std::string&)>;

  /// Begins the study there, or joins it. `files` is from `check_study`. Throws InputError if the folder holds anything
  /// else, unless `force`, which discards the runs that it has; and if it is in use for anything else.
  StudyFolder(const Study& study, const Path& path, FilePrints files, bool force, const Warn& warn);

  /// Those that any run of the study has read or will read, as they were then.
  [[nodiscard]] const FilePrints& files() const { return files_; }

  /// Nothing for a run that is missing or damaged, or that another study left.
  [[nodiscard]] std::optional<RunRecord> find(std::size_t run) const;
  void store(std::size_t run, const RunRecord& record) const;

  /// Throws unless the folder is still there and still this study's.
  void check() const;

  void begin(const Shard& shard) const;
  /// Returns whether this shard should `publish`, which reads every run: only the first and the last to end do.
  [[nodiscard]] bool end(const Shard& shard) const;

  /// Writes results.csv and report.html from the runs that have ended, and returns those.
  [[nodiscard]] RunRecords publish() const;

 private:
  [[noreturn]] void refuse(const std::string& cause) const;
  [[noreturn]] void refuse_other_study(const std::string& difference) const;
  [[nodiscard]] Descriptor take_turn() const;
  [[nodiscard]] std::vector<std::string> run_files() const;
  [[nodiscard]] Path ended_shards(const Shard& shard) const;
  void refuse_strangers() const;
  void claim(bool alone);
  void discard_runs() const;
  void join(const Warn& warn);
  void adopt_runs(const Warn& warn);

  const Study& study_;
  std::string identity_;  // what each of its runs' files says
  FilePrints files_;
  std::string joined_text_;  // of study.json
  Folder folder_;
  Descriptor against_runs_;
  Descriptor against_force_;
};

}  // namespace mw::detail
