#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "cli/child_processes.hpp"
#include "cli/command.hpp"
#include "cli/console.hpp"
#include "cli/scenario_arguments.hpp"
#include "cli/signals.hpp"
#include "io/runner.hpp"
#include "io/study/study_folder.hpp"
#include "io/study/study_report.hpp"
#include "io/summary.hpp"
#include "io/wording.hpp"
#include "maswarp/error.hpp"

namespace mw::detail {
namespace {

constexpr std::size_t most_failures_told = 10;

struct Shard {
  std::size_t number = 1;
  std::size_t count = 1;
};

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

RunRecord perform(const Scenario& scenario, std::span<const Definition> models) {
  try {
    const Experiment experiment = prepare(scenario, models);
    const RunResult result = run_experiment(experiment, {});
    RunRecord record{{}, digest_text(result.digest), {}};
    for (std::size_t metric = 0; metric < result.metrics.size(); ++metric) {
      record.metrics.emplace_back(experiment.blueprint.metrics[metric].name, result.metrics[metric]);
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
    const Study::Findings findings = study.check(program.models);
    for (const std::string& warning : findings.warnings) warn(warning);
    const StudyFolder folder(study, out_, findings.files, force_);

    catch_interrupts();
    run_all(study, folder, still_to_do(study, folder), program);
    const RunRecords records = folder.publish();
    if (!quiet_) print(study_summary(study, records));
    if (interrupt_requested()) {
      tell("interrupted; the same command goes on with the runs that are missing");
      return exit_interrupted;
    }
    if (failures_ == 0) return exit_done;
    tell(fmt::format("{} failed; see the error column of {}", counted(failures_, "run"),
                     (Path(out_) / "results.csv").string()));
    return exit_failed;
  }

 private:
  /// A run that failed gets another try, since the model or the machine may have been put right.
  [[nodiscard]] std::vector<std::size_t> still_to_do(const Study& study, const StudyFolder& folder) const {
    std::vector<std::size_t> runs;
    for (std::size_t run = shard_.number - 1; run < study.runs(); run += shard_.count) {
      const std::optional<RunRecord> record = folder.find(run);
      if (!record || !record->error.empty()) runs.push_back(run);
    }
    return runs;
  }

  void run_all(const Study& study, const StudyFolder& folder, const std::vector<std::size_t>& runs,
               const Program& program) {
    const int asked = study.base().engine.threads;
    const auto threads = static_cast<std::size_t>(asked > 0 ? asked : available_cores());
    const std::size_t at_once = std::min(threads, runs.size());
    const bool threads_vary = std::ranges::count(study.keys(), "engine.threads") != 0;

    ProgressBar bar(quiet_);
    ChildProcesses children;
    for (std::size_t started = 0, ended = 0; ended < runs.size() && !interrupt_requested();) {
      for (; started < runs.size() && children.running() < at_once; ++started) {
        Scenario scenario = study.scenario_of(runs[started]);
        if (!threads_vary) scenario.engine.threads = static_cast<int>(threads / at_once);
        children.start(runs[started], [&] { return encoded(perform(scenario, program.models)); });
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
      if (!bar.due()) continue;
      bar.show(static_cast<double>(ended) / static_cast<double>(runs.size()),
               fmt::format("{} of {} runs", with_commas(ended), with_commas(runs.size())));
    }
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
