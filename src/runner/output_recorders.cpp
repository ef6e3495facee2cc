#include "experiment/recorder.hpp"
#include "experiment/snapshots.hpp"
#include "experiment/trace_file.hpp"
#include "report/run_report.hpp"

namespace mw::detail {

std::vector<std::unique_ptr<Recorder>> output_recorders(const Recording& recording) {
  const OutputOptions& output = recording.experiment.scenario.output;
  std::vector<std::unique_ptr<Recorder>> recorders;
  if (!output.snapshots.empty()) recorders.push_back(snapshot_recorder(recording));
  if (!output.trace.empty()) recorders.push_back(trace_recorder(recording));
  if (output.report) recorders.push_back(report_recorder(recording));
  return recorders;
}

}  // namespace mw::detail
