#include "io/recorder.hpp"
#include "io/report/run_report.hpp"
#include "io/snapshots.hpp"
#include "io/trace_file.hpp"

namespace mw::detail {

std::vector<std::unique_ptr<Recorder>> output_recorders(const Experiment& experiment, const Path& folder,
                                                        const std::map<std::string, std::string>& saved) {
  const OutputOptions& output = experiment.scenario.output;
  std::vector<std::unique_ptr<Recorder>> recorders;
  if (!output.snapshots.empty()) recorders.push_back(snapshot_recorder(experiment, folder, saved));
  if (!output.trace.empty()) recorders.push_back(trace_recorder(experiment, folder, saved));
  if (output.report) recorders.push_back(report_recorder(experiment, folder, saved));
  return recorders;
}

}  // namespace mw::detail
