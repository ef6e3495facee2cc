#include "experiment/trace_file.hpp"

#include "tables/continued_table.hpp"

namespace mw::detail {
namespace {

const char* const trace_key = "trace 1";

class TraceRecorder : public Recorder {
 public:
  explicit TraceRecorder(const Recording& recording)
      : model_(recording.experiment.model),
        csv_(continued_table(recording.folder, "trace.csv", recording.restored<std::uint64_t>(trace_key),
                             recording.warn)) {
    if (csv_.file().size() != 0) return;
    csv_.text("time").text("microstep").text("phase").text("lp").text("kind").text("event").end_row();
  }

  void pause(Simulation& simulation) override { write(simulation.take_trace()); }
  void progress(Simulation& simulation, Time committed, double /*seconds*/) override {
    write(simulation.take_trace(committed));
  }

  void save(std::map<std::string, std::string>& saved) override {
    csv_.file().sync();
    saved[trace_key] = encoded(csv_.file().size());
  }

  void finish(Simulation& simulation, const RunResult& /*result*/) override {
    pause(simulation);
    csv_.file().commit();
  }

 private:
  void write(const std::vector<TraceLine>& lines) {
    for (const TraceLine& line : lines) {
      csv_.number(line.key.time()).integer(line.key.moment().microstep());
      csv_.text(line.key.phase() == Phase::activations ? "activation" : "action");
      csv_.id(line.lp).text(model_.kinds[line.kind].name).text(line.text).end_row();
    }
  }

  const CompiledModel& model_;
  CsvWriter csv_;
};

}  // namespace

std::unique_ptr<Recorder> trace_recorder(const Recording& recording) {
  return std::make_unique<TraceRecorder>(recording);
}

}  // namespace mw::detail
