#include "report/run_report.hpp"

#include <chrono>
#include <nlohmann/json.hpp>

#include "experiment/summary.hpp"
#include "report/page.hpp"
#include "report/replay.hpp"
#include "report/tree_picture.hpp"

namespace mw::detail {
namespace {

using JsonTree = nlohmann::ordered_json;

const char* const replay_key = "replay 1";
constexpr std::size_t most_series_rows = 2000;
constexpr std::size_t most_series_values = 60'000;
constexpr double engine_sample_gap = 0.005;  // as a share of the time so far, so that a week needs a few thousand

struct EngineSample {
  double seconds = 0;
  Time gvt = 0;
  std::uint64_t rolled_back = 0;
};

JsonTree world_json(const Schema& schema) {
  JsonTree types = JsonTree::array();
  for (const Type& type : std::span(schema.types).first(schema.object_types)) {
    std::vector<std::string> columns;
    int x_column = -1;
    for (int index = 0; index < static_cast<int>(type.visible); ++index) {
      if (index == type.position) x_column = static_cast<int>(columns.size());
      for (const std::string& name : type.attributes[index].columns) columns.push_back(name);
    }
    types.push_back({{"name", type.name}, {"columns", columns}, {"x_column", x_column}});
  }
  JsonTree fields = JsonTree::array();
  for (const FieldLayout& field : schema.fields) fields.push_back(field.name);
  return {{"width", schema.space.width()},
          {"height", schema.space.height()},
          {"grid", schema.space.is_grid()},
          {"types", types},
          {"fields", fields},
          {"most_objects", most_objects_drawn(schema)}};
}

using Columns = std::vector<std::vector<double>>;

/// Evenly spaced rows, the last among them.
Columns thinned(Series& series) {
  Columns columns(series.width());
  if (series.rows() == 0) return columns;
  const auto take = [&](std::size_t index) {
    const std::vector<double> row = series.row(index);
    for (std::size_t column = 0; column < row.size(); ++column) columns[column].push_back(row[column]);
  };
  const std::size_t most_rows = std::clamp<std::size_t>(most_series_values / series.width(), 1, most_series_rows);
  const std::size_t stride = (series.rows() + most_rows - 1) / most_rows;
  for (std::size_t row = 0; row + 1 < series.rows(); row += stride) take(row);
  take(series.rows() - 1);
  return columns;
}

JsonTree metrics_json(const CompiledModel& model, const Columns& columns) {
  JsonTree metrics = JsonTree::array();
  for (const Metric& metric : model.metrics) {
    metrics.push_back({{"name", metric.name}, {"help", metric.help}, {"values", columns[metrics.size() + 1]}});
  }
  return metrics;
}

class ReportRecorder : public Recorder {
 public:
  explicit ReportRecorder(const Recording& recording)
      : experiment_(recording.experiment),
        folder_(recording.folder),
        series_(recording.series),
        replay_(recording.restored<Replay>(replay_key)) {}

  void pause(Simulation& simulation) override {
    watch_engine(simulation, simulation.now());
    // Frames fall on rows of the series, where the run pauses anyway.
    const std::int64_t row = rows_.step_at(simulation.now());
    if (rows_.end_of(row) == simulation.now() && replay_.wants(row)) replay_.add(row, take_frame(simulation, schema()));
  }

  void progress(Simulation& simulation, Time committed, double /*seconds*/) override {
    watch_engine(simulation, committed);
  }

  void save(std::map<std::string, std::string>& saved) override { saved[replay_key] = encoded(replay_); }

  void finish(Simulation& simulation, const RunResult& result) override {
    if (result.failure.empty()) {
      replay_.end_with(take_frame(simulation, schema()));
      blame_ = blame_of(simulation);
      samples_.push_back({seconds(), result.end_time, result.stats.rolled_back});
    }
    const Columns columns = thinned(series_);
    const JsonTree run{{"model", experiment_.model.name},
                       {"seed", std::to_string(experiment_.scenario.seed)},
                       {"scenario", to_toml(experiment_.scenario)},
                       {"end_time", result.end_time},
                       {"digest", digest_text(result.digest)},
                       {"interrupted", result.ending == Ending::interrupted},
                       {"failure", result.failure.substr(0, 10'000)},
                       {"times", columns[0]},
                       {"metrics", metrics_json(experiment_.model, columns)},
                       {"world", world_json(schema())},
                       {"engine", engine_json(result)}};
    const std::string run_text = run.dump(-1, ' ', false, JsonTree::error_handler_t::replace);
    write_file(folder_, "report.html", report_page({{"run", run_text}, {"frames", replay_.json()}}), Synced::yes);
  }

 private:
  using Clock = std::chrono::steady_clock;

  [[nodiscard]] const Schema& schema() const { return experiment_.model.schema; }
  [[nodiscard]] double seconds() const { return std::chrono::duration<double>(Clock::now() - started_).count(); }

  void watch_engine(const Simulation& simulation, Time gvt) {
    const double now = seconds();
    if (!samples_.empty() && now < samples_.back().seconds + now * engine_sample_gap) return;
    samples_.push_back({now, gvt, simulation.stats().rolled_back});
    blame_ = blame_of(simulation);
  }

  [[nodiscard]] JsonTree engine_json(const RunResult& result) const {
    const EngineStats& stats = result.stats;
    JsonTree engine{{"sync", name_of(experiment_.scenario.engine.sync)},
                    {"threads", stats.threads},
                    {"seconds", result.seconds},
                    {"committed", stats.activations + stats.actions},
                    {"rolled_back", stats.rolled_back},
                    {"efficiency", stats.efficiency()},
                    {"clps", stats.clps},
                    {"migrations", stats.migrations},
                    {"samples", JsonTree::array()},
                    {"blame", JsonTree::array()}};
    for (const EngineSample& sample : samples_) {
      engine["samples"].push_back({{"seconds", sample.seconds}, {"gvt", sample.gvt}, {"undone", sample.rolled_back}});
    }
    for (const Blame& blame : blame_) engine["blame"].push_back({{"kind", blame.kind}, {"undone", blame.undone}});
    return engine;
  }

  const Experiment& experiment_;
  Folder folder_;
  Series& series_;
  Replay replay_;
  StepClock rows_{experiment_.scenario.output.every, experiment_.model.timebase};
  Clock::time_point started_ = Clock::now();
  std::vector<EngineSample> samples_;
  std::vector<Blame> blame_;
};

}  // namespace

std::unique_ptr<Recorder> report_recorder(const Recording& recording) {
  return std::make_unique<ReportRecorder>(recording);
}

}  // namespace mw::detail
