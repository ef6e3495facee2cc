#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "cli/child_processes.hpp"
#include "cli/command.hpp"
#include "cli/console.hpp"
#include "cli/scenario_arguments.hpp"
#include "cli/signals.hpp"
#include "experiment/summary.hpp"
#include "files/wording.hpp"
#include "maswarp/error.hpp"
#include "runner/runner.hpp"
#include "study/study_check.hpp"
#include "study/study_folder.hpp"
#include "study/study_report.hpp"
#include "study/study_table.hpp"

namespace mw::detail {
namespace {

constexpr std::size_t most_failures_told = 10;

Shard parse_shard(const std::string& text) {
  Shard shard{0, 0};
  const char* const end = text.data() + text.size();
  const char* const slash = std::from_chars(text.data(), end, shard.number).ptr;
  const bool whole = slash != end && *slash == '/' && std::from_chars(slash + 1, end, shard.count).ptr == end;
  if (!whole || shard.number < 1 || shard.number > shard.count || shard.count > Study::most_runs) {
    throw InputError(fmt::format("--shard {}: give K/N with K from 1 to N, such as 2/8", text));
  }
  return shard;
}

RunRecord perform(const Scenario& scenario, std::span<const Definition> models, const FilePrints& files) {
  try {
    const Experiment experiment = prepare(scenario, models);
    const FilePrints read = files_read(experiment);
    if (const auto changed = changed_file(files, read))
      return {*changed + " has changed since the study began", {}, {}};
    const RunResult result = run_experiment(experiment, {});
    RunRecord record{{}, digest_text(result.digest), {}, read};
    for (std::size_t metric = 0; metric < result.metrics.size(); ++metric) {
      record.metrics.emplace_back(experiment.model.metrics[metric].name, result.metrics[metric]);
    }
    return record;
  } catch (const std::exception& error) {
    return {*error.what() != '\0' ? error.what() : "the model threw an exception", {}, {}};
  }
}

class SweepCommand : public Command {
 public:
  Arguments arguments() override {
    Arguments all = scenario_.all();
    all.push_back({"--vary", "KEY=A,B,C", "Run with each of these values; several give every combination",
                   [this](const std::string& text) { variations_.push_back(parse_variation(text)); },
                   Argument::Count::any});
    all.push_back(number_argument("--seeds", "Run each combination with this many seeds, from the scenario's upwards",
                                  seeds_, 1, Study::most_runs));
    all.push_back(required(text_argument("--out", "DIR", "The study's folder; runs that it has are kept", out_)));
    all.push_back({"--shard", "K/N", "Do only every Nth run, from the Kth",
                   [this](const std::string& text) { shard_ = parse_shard(text); }});
    all.push_back(flag("--force", "Discard the runs that the folder has", force_));
    all.push_back(flag("--quiet", "Show no progress and no summary", quiet_));
    return all;
  }

  int execute(const Program& program) override {
    if (force_ && shard_.count > 1)
      throw InputError("--force cannot go with --shard: it would discard other shards' runs");
    if (out_.empty()) throw InputError("--out: name the study's folder");
    const Study study(scenario_.load(), variations_, static_cast<std::size_t>(seeds_));
    const StudyFindings findings = check_study(study, program.models);
    for (const std::string& warning : findings.warnings) warn(warning);
    const StudyFolder folder(study, out_, findings.files, force_, warn);

    catch_interrupts();
    folder.begin(shard_);
    const std::error_code no_process = run_all(study, folder, still_to_do(study, folder), program);
    const bool publishes = folder.end(shard_);
    const RunRecords records = publishes ? folder.publish() : RunRecords();
    const RunCounts own = own_runs(study, [&](std::size_t run) { return publishes ? records[run] : folder.find(run); });
    const std::string summary = publishes ? study_summary(study, records) : shard_summary(study, shard_, own);

    if (interrupt_requested()) {
      try {
        if (!quiet_) print(summary);
      } catch (const std::system_error& error) {
        tell(error.what());  // the terminal may be what has gone
      }
      tell("interrupted; the same command goes on with the runs that are missing");
      return exit_interrupted;
    }
    if (!quiet_) print(summary);
    if (no_process) {
      tell(fmt::format("cannot start a process for a run: {}; see `ulimit -u` and `ulimit -n`", no_process.message()));
    } else if (own.missing != 0) {
      tell(fmt::format("{} went missing from {} during the sweep; the same command does them again",
                       counted(own.missing, "run"), out_));
    }
    if (failures_ != 0) {
      tell(fmt::format("{} failed; see the error column of {}{}", counted(failures_, "run"),
                       (Path(out_) / "results.csv").string(), publishes ? "" : " once every shard has ended"));
    }
    return no_process || own.missing != 0 || failures_ != 0 ? exit_failed : exit_done;
  }

 private:
  [[nodiscard]] RunCounts own_runs(const Study& study,
                                   const std::function<std::optional<RunRecord>(std::size_t)>& find) const {
    RunCounts counts;
    for (std::size_t run = shard_.number - 1; run < study.runs(); run += shard_.count) counts.add(find(run));
    return counts;
  }

  /// A run that failed gets another try, since the model or the machine may have been put right.
  [[nodiscard]] std::vector<std::size_t> still_to_do(const Study& study, const StudyFolder& folder) const {
    std::vector<std::size_t> runs;
    for (std::size_t run = shard_.number - 1; run < study.runs(); run += shard_.count) {
      const std::optional<RunRecord> record = folder.find(run);
      if (!record || !record->error.empty()) runs.push_back(run);
    }
    return runs;
  }

  /// Returns why it gave up, if not even one process could be started.
  std::error_code run_all(const Study& study, const StudyFolder& folder, const std::vector<std::size_t>& runs,
                          const Program& program) {
    const int asked = study.base().engine.threads;
    const auto threads = static_cast<std::size_t>(asked > 0 ? asked : available_cores());
    const std::size_t at_once = std::min(threads, runs.size());
    const bool threads_vary = std::ranges::count(study.keys(), "engine.threads") != 0;

    ProgressBar bar(quiet_);
    ChildProcesses children;
    bool warned = false;
    for (std::size_t started = 0, ended = 0; ended < runs.size() && !interrupt_requested();) {
      for (; started < runs.size() && children.running() < at_once; ++started) {
        Scenario scenario = study.scenario_of(runs[started]);
        if (!threads_vary) scenario.engine.threads = static_cast<int>(threads / at_once);
        const std::error_code refusal =
            children.start(runs[started], [&] { return encoded(perform(scenario, program.models, folder.files())); });
        if (!refusal) continue;
        if (children.running() == 0) return refusal;
        if (!std::exchange(warned, true)) {
          warn(fmt::format("only {} at a time: {}", counted(children.running(), "run"), refusal.message()));
        }
        break;
      }
      for (const ChildProcesses::Ended& child : children.collect()) {
        const RunRecord record =
            child.mishap.empty() ? from_bytes<RunRecord>(child.answer) : RunRecord{child.mishap, {}, {}};
        folder.store(child.job, record);
        if (!record.error.empty() && ++failures_ <= most_failures_told) {
          tell(fmt::format("{}: {}", study.arguments_of(child.job), record.error));
        }
        ++ended;
      }
      folder.check();
      if (!bar.due()) continue;
      bar.show(static_cast<double>(ended) / static_cast<double>(runs.size()),
               fmt::format("{} of {} runs", with_commas(ended), with_commas(runs.size())));
    }
    return {};
  }

  ScenarioArguments scenario_;
  std::vector<Variation> variations_;
  std::int64_t seeds_ = 1;
  std::string out_;
  Shard shard_;
  bool force_ = false;
  bool quiet_ = false;
  std::size_t failures_ = 0;
};

}  // namespace

std::unique_ptr<Command> make_sweep_command() { return std::make_unique<SweepCommand>(); }

}  // namespace mw::detail
