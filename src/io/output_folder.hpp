#pragma once

#include <optional>
#include <span>

#include "io/csv_writer.hpp"
#include "io/experiment.hpp"
#include "io/run_result.hpp"

namespace mw::detail {

inline constexpr const char* checkpoint_file = "checkpoint";
inline constexpr const char* scenario_file = "scenario.toml";
inline constexpr const char* record_file = "record.json";
inline constexpr const char* agent_record_file = "agent.jsonl";

/// The scenario as the output folder keeps it: it names the folder's own copies of the files that the run read.
Scenario stored_scenario(const Experiment& experiment);

/// Throws InputError unless a new run may write there. Changes nothing.
void check_output_folder(const Path& path, bool force);

/// The folder of one run, locked against other runs for as long as this lives.
class OutputFolder {
 public:
  /// Makes the folder if need be. Throws InputError if it cannot be written, or another run has it.
  OutputFolder(Path path, const Experiment& experiment);
  OutputFolder(const OutputFolder&) = delete;
  OutputFolder& operator=(const OutputFolder&) = delete;
  ~OutputFolder();

  [[nodiscard]] const Path& path() const { return path_; }

  /// What describes the end of a run. It is out of date as soon as a run goes on from there.
  void remove_results() const;
  /// Also what a resumed run would continue.
  void remove_earlier_run() const;

  void write_scenario() const;
  /// Starts series.csv anew.
  void begin_series(const Series& series);
  void add_row(std::span<const double> row);
  void flush_series();
  void write_world(Simulation& simulation) const;
  void write_summary(const RunResult& result) const;

 private:
  Path path_;
  const Experiment& experiment_;
  int lock_ = -1;
  std::optional<CsvWriter> series_;
};

}  // namespace mw::detail
