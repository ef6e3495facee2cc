#pragma once

#include "experiment/experiment.hpp"
#include "experiment/run_result.hpp"
#include "formats/checkpoint.hpp"

namespace mw::detail {

inline constexpr const char* scenario_file = "scenario.toml";
inline constexpr const char* record_file = "record.json";
inline constexpr const char* agent_record_file = "agent.jsonl";

/// The scenario as the output folder keeps it: it names the folder's own copies of the files that the run read.
Scenario stored_scenario(const Experiment& experiment);

/// Throws InputError unless a new run may write there. Changes nothing.
void check_output_folder(const Path& path, bool force);

/// The folder of one run, locked against other runs and sweeps for as long as this lives. Whatever is written there is
/// synced, so summary.json never outlasts a file that came before it.
class OutputFolder {
 public:
  // Both throw InputError if the folder cannot be written, or another run has it or has had it in the meantime.

  /// For a new run. Makes the folder if need be.
  OutputFolder(const Path& path, const Experiment& experiment, bool force);
  /// For a run that goes on from the checkpoint that was read there.
  OutputFolder(const Path& path, const Experiment& experiment, const Checkpoint& checkpoint);

  [[nodiscard]] const Folder& folder() const { return folder_; }

  /// What describes the end of a run. It is out of date as soon as a run goes on from there.
  void remove_results() const;
  /// Also what a resumed run would continue.
  void remove_earlier_run() const;

  void write_scenario() const;
  void write_world(Simulation& simulation) const;
  void write_summary(const RunResult& result) const;

 private:
  void lock(const Path& path, bool make);

  const Experiment& experiment_;
  Folder folder_;
  Descriptor lock_;
};

}  // namespace mw::detail
