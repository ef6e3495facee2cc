#include "runner/runner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <fstream>
#include <memory>
#include <system_error>
#include <utility>

#include "base/step_clock.hpp"
#include "experiment/recorder.hpp"
#include "experiment/series.hpp"
#include "files/wording.hpp"
#include "formats/saved_run/saved_run.hpp"
#include "maswarp/error.hpp"
#include "runner/output_folder.hpp"

namespace mw::detail {
namespace {

constexpr double seconds_between_flushes = 0.5;

/// Not getrusage's figure, which starts from that of the parent process.
double peak_memory_mb() {
  std::ifstream status("/proc/self/status");
  double kilobytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:") status >> kilobytes;
  }
  return kilobytes / 1024;
}

/// Takes one simulation from its start or its checkpoint to its end, and keeps the output folder up to date.
class Runner {
 public:
  Runner(const Experiment& experiment, const RunRequest& request)
      : experiment_(experiment),
        scenario_(experiment.scenario),
        request_(request),
        row_clock_(scenario_.output.every, experiment.model.timebase) {}

  void start() {
    if (has_out()) check_output_folder(request_.out, request_.force);
    simulation_.emplace(experiment_.model, options(), experiment_.input);
    if (!has_out()) return;

    folder_.emplace(request_.out, experiment_, request_.force);
    const auto obstacle =
        experiment_.agent ? "an outside agent's state cannot be saved" : why_unsaveable(experiment_.model);
    saveable_ = !obstacle;
    folder_->remove_earlier_run();
    if (saveable_) {
      // Set-up is cheaper to repeat than to save, but a checkpoint must not depend on input files.
      save(checkpoint(scenario_.input.empty() ? "" : save_run(*simulation_)));
    } else {
      warn("this run writes no checkpoints and cannot be resumed: " + *obstacle);
    }
    open_recordings({});
  }

  void restore(Checkpoint saved) {
    const std::string name = (request_.out / checkpoint_file).string();
    try {
      if (scenario_.until < saved.time) {
        throw InputError(fmt::format("it is already at time {}, so it cannot end at {}", saved.time, scenario_.until));
      }
      if (saved.series.size() % ((experiment_.model.metrics.size() + 1) * sizeof(double)) != 0) {
        throw InputError("the model had other metrics when it was written");
      }
      earlier_costs_ = parse_record(saved.record, name).costs;
      if (saved.simulation.empty()) {
        simulation_.emplace(experiment_.model, options());
      } else {
        simulation_.emplace(experiment_.model, options(), from_saved_run(saved.simulation));
      }
    } catch (const InputError& error) {
      throw InputError(fmt::format("cannot resume from {}: {}", name, error.what()));
    }
    reached_ = saved_time_ = saved.time;
    saveable_ = true;

    folder_.emplace(request_.out, experiment_, saved);
    // A later `resume` must find the new `until`, even if this run is killed at once.
    if (const std::string toml = scenario_toml(); std::exchange(saved.scenario, toml) != toml) save(saved);
    folder_->remove_results();
    open_recordings(saved);
    // The sizes in the checkpoint say nothing about a table that has lost rows.
    if (!tables_mended_) return;
    saved.recorders = recorder_states();
    save(saved);
  }

  RunResult run() {
    RunResult result;
    try {
      result.ending = advance_to_end();
      result.seconds = seconds();
      result.end_time = result.ending == Ending::interrupted ? reached_ : simulation_->now();
      result.digest = simulation_->digest();
      if (result.ending != Ending::interrupted) result.metrics = final_metrics(result.end_time);
    } catch (const ModelError& error) {
      result.seconds = seconds();
      result.end_time = reached_;
      result.failure = error.what();
      conclude(result);
      throw;
    }
    if (saveable_) save_now();
    conclude(result);
    return result;
  }

 private:
  [[nodiscard]] bool has_out() const { return !request_.out.empty(); }
  [[nodiscard]] double seconds() const { return std::chrono::duration<double>(Clock::now() - started_).count(); }
  [[nodiscard]] std::string scenario_toml() const { return to_toml(stored_scenario(experiment_)); }

  [[nodiscard]] RunOptions options() const {
    RunOptions options = experiment_.run_options();
    if (has_out()) options.trace = experiment_.trace;
    if (request_.replay) options.replay = costs_for(experiment_, *request_.replay);
    if (request_.adjust) request_.adjust(options);
    return options;
  }

  void warn(const std::string& message) const {
    if (request_.warn) request_.warn(message);
  }

  void open_recordings(const Checkpoint& saved) {
    const Folder& folder = folder_->folder();
    folder_->write_scenario();
    series_.emplace(folder, names_of(experiment_.model.metrics), saved.series);
    const auto on_mended = [this](const std::string& message) {
      tables_mended_ = true;
      warn(message);
    };
    recorders_ = output_recorders({experiment_, folder, *series_, saved.recorders, on_mended});
    if (!experiment_.agent) return;
    agent_record_ = std::make_shared<OutputFile>(OutputFile::appending(folder, agent_record_file));
    experiment_.agent->record_to([file = agent_record_](const std::string& line) {
      file->write(line);
      file->flush();
    });
  }

  [[nodiscard]] Time next_row() const {
    return series_ ? row_clock_.end_of(static_cast<std::int64_t>(series_->rows())) : never;
  }

  Ending advance_to_end() {
    for (;;) {
      Time target = std::min(scenario_.until, next_row());
      for (const auto& recorder : recorders_) target = std::min(target, recorder->next_sample());
      const Ending ending = simulation_->advance(target, [this](Time committed) { return keep_going(committed); });
      reached_ = std::max(reached_, simulation_->now());
      for (const auto& recorder : recorders_) recorder->pause(*simulation_);

      if (ending != Ending::interrupted) {
        if (simulation_->now() >= target) take_samples(target);
        if (ending != Ending::reached || target >= scenario_.until) return ending;
        if (keep_going(target)) continue;
      }
      if (stop_requested_) return Ending::interrupted;
      if (saveable_) save_now();
    }
  }

  void take_samples(Time time) {
    if (next_row() == time) series_->add(time, simulation_->metrics());
    for (const auto& recorder : recorders_) {
      if (recorder->next_sample() == time) recorder->sample(*simulation_);
    }
  }

  /// False when the run should pause: to stop, or for a checkpoint.
  bool keep_going(Time committed) {
    const double now = seconds();
    for (const auto& recorder : recorders_) recorder->progress(*simulation_, committed, now);
    if (series_ && now >= flushed_at_ + seconds_between_flushes) {
      series_->flush();
      flushed_at_ = now;
    }
    stop_requested_ = stop_requested_ || (request_.keep_going && !request_.keep_going(committed));
    // Without progress since the last one, a checkpoint would only throw away the work that is under way.
    const bool due = saveable_ && now >= saved_at_ + scenario_.output.checkpoint_seconds && committed > saved_time_;
    if (due) saved_time_ = committed;
    return !stop_requested_ && !due;
  }

  std::vector<double> final_metrics(Time end) {
    if (!series_ || series_->rows() == 0) return simulation_->metrics();
    const std::vector<double> last = series_->row(series_->rows() - 1);
    return last[0] == end ? std::vector(last.begin() + 1, last.end()) : simulation_->metrics();
  }

  [[nodiscard]] std::string record() const {
    Record record{scenario_toml(), simulation_->measured_costs(), experiment_.agent != nullptr};
    record.costs.insert(earlier_costs_.begin(), earlier_costs_.end());
    return record_json(record);
  }

  [[nodiscard]] std::map<std::string, std::string> recorder_states() const {
    std::map<std::string, std::string> states;
    for (const auto& recorder : recorders_) recorder->save(states);
    return states;
  }

  [[nodiscard]] Checkpoint checkpoint(std::string simulation) {
    const ByteRange rows = series_ ? series_->bytes() : ByteRange();
    return {scenario_toml(), experiment_.files, reached_, rows, record(), recorder_states(), std::move(simulation)};
  }

  void save(const Checkpoint& saved) {
    write_checkpoint(folder_->folder(), saved);
    saved_at_ = seconds();
  }

  void save_now() {
    series_->flush();
    save(checkpoint(save_run(*simulation_)));
  }

  /// Completes the result and the folder. The row at the end is in no checkpoint, since a longer run does not have it.
  void conclude(RunResult& result) {
    const bool complete = result.failure.empty() && result.ending != Ending::interrupted;
    result.stats = simulation_->stats();
    result.peak_memory_mb = peak_memory_mb();
    if (!folder_) return;

    if (complete) series_->end_with(result.end_time, result.metrics);
    series_->commit();
    if (agent_record_) agent_record_->commit();
    write_file(folder_->folder(), record_file, record(), Synced::yes);
    if (complete) folder_->write_world(*simulation_);
    for (const auto& recorder : recorders_) recorder->finish(*simulation_, result);
    if (complete) folder_->write_summary(result);
  }

  using Clock = std::chrono::steady_clock;

  const Experiment& experiment_;
  const Scenario& scenario_;
  const RunRequest& request_;
  const Clock::time_point started_ = Clock::now();
  const StepClock row_clock_;
  MeasuredCosts earlier_costs_;
  std::optional<Simulation> simulation_;
  std::optional<OutputFolder> folder_;
  std::optional<Series> series_;
  std::shared_ptr<OutputFile> agent_record_;
  std::vector<std::unique_ptr<Recorder>> recorders_;
  bool tables_mended_ = false;
  bool saveable_ = false;
  bool stop_requested_ = false;
  Time reached_ = 0;
  Time saved_time_ = 0;
  double saved_at_ = 0;  // these two are wall seconds from the start
  double flushed_at_ = 0;
};

}  // namespace

MeasuredCosts costs_for(const Experiment& experiment, const Record& record) {
  require_same_history(stored_scenario(experiment), parse_scenario(record.scenario, record.name));
  if (record.agent && !experiment.agent) {
    throw InputError(fmt::format("cannot replay {}: an outside agent played in that run, and its {} is missing",
                                 record.name, agent_record_file));
  }
  return record.costs;
}

RunResult run_experiment(const Experiment& experiment, const RunRequest& request) {
  Runner runner(experiment, request);
  runner.start();
  return runner.run();
}

RunResult resume_experiment(const Experiment& experiment, const RunRequest& request, Checkpoint checkpoint) {
  Runner runner(experiment, request);
  runner.restore(std::move(checkpoint));
  return runner.run();
}

}  // namespace mw::detail
