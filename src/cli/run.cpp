// The commands `run` and `resume`.

#include <fmt/format.h>

#include "cli/command.hpp"
#include "cli/console.hpp"
#include "cli/outside_inputs.hpp"
#include "cli/scenario_arguments.hpp"
#include "cli/signals.hpp"
#include "experiment/summary.hpp"
#include "maswarp/error.hpp"
#include "runner/output_folder.hpp"
#include "runner/runner.hpp"

namespace mw::detail {
namespace {

/// Shows a run's progress, lets a signal stop it, and prints how it ended.
class Presenter {
 public:
  Arguments arguments() {
    return {flag("--json", "Print the summary as JSON", json_),
            flag("--quiet", "Show no progress, and no summary unless --json asks for it", quiet_)};
  }

  int present(const Program& program, const Experiment& experiment, RunRequest request,
              const std::function<RunResult(const RunRequest&)>& run) const {
    for (const std::string& warning : experiment.warnings) warn(warning);
    const Time until = experiment.scenario.until;
    ProgressBar bar(quiet_);
    request.warn = warn;
    request.keep_going = [&](Time committed) {
      if (bar.due()) bar.show(committed / until, fmt::format("time {:.6g} of {}", committed, until));
      return !interrupt_requested();
    };
    catch_interrupts();
    const RunResult result = run(request);

    if (result.ending == Ending::interrupted) {
      const bool saved = !request.out.empty() && std::filesystem::exists(request.out / checkpoint_file);
      const std::string advice = fmt::format("; continue with `{} resume {}`", program.name, request.out.string());
      tell(fmt::format("interrupted at time {:.6g}{}", result.end_time, saved ? advice : ""));
      return exit_interrupted;
    }
    if (json_ || !quiet_) print(json_ ? summary_json(experiment, result) : summary_text(experiment, result));
    if (!json_ && !quiet_ && !request.out.empty()) print(fmt::format("results are in {}\n", request.out.string()));
    return exit_done;
  }

 private:
  bool json_ = false;
  bool quiet_ = false;
};

class RunCommand : public Command {
 public:
  Arguments arguments() override {
    return joined({scenario_.all(),
                   {text_argument("--out", "DIR", "Write the results, a report and a checkpoint to this folder", out_),
                    flag("--force", "Replace the results in a folder that is not empty", force_)},
                   presenter_.arguments(),
                   outside_.arguments()});
  }

  int execute(const Program& program) override {
    const Experiment experiment = prepare(scenario_.load(), program.models, outside_.agent());
    return presenter_.present(program, experiment, {.out = out_, .force = force_, .replay = outside_.record()},
                              [&](const RunRequest& request) { return run_experiment(experiment, request); });
  }

 private:
  ScenarioArguments scenario_;
  OutsideInputs outside_;
  Presenter presenter_;
  std::string out_;
  bool force_ = false;
};

class ResumeCommand : public Command {
 public:
  Arguments arguments() override {
    return joined({{required(text_argument("DIR", "DIR", "The output folder of the run", folder_)), changes_.until(),
                    changes_.threads(), changes_.sync()},
                   presenter_.arguments()});
  }

  int execute(const Program& program) override {
    const Path path = Path(folder_) / checkpoint_file;
    std::error_code absent;
    if (!std::filesystem::exists(path, absent)) {
      throw InputError(
          fmt::format("there is no {}; `resume` takes the folder that a run's --out named", path.string()));
    }
    Checkpoint checkpoint = read_checkpoint(path);
    Scenario scenario = scenario_of(checkpoint, path.string());
    // An empty one is what a power cut can leave. It is written again from the checkpoint.
    const Path beside = Path(folder_) / scenario_file;
    if (std::filesystem::exists(beside) && !std::filesystem::is_empty(beside)) {
      require_same_history(read_scenario(beside), scenario);
    }
    changes_.apply_to(scenario);
    const Experiment experiment = prepare_again(scenario, program.models, checkpoint.files);
    return presenter_.present(program, experiment, {.out = folder_}, [&](const RunRequest& request) {
      return resume_experiment(experiment, request, std::move(checkpoint));
    });
  }

 private:
  ScenarioArguments changes_;
  Presenter presenter_;
  std::string folder_;
};

}  // namespace

std::unique_ptr<Command> make_run_command() { return std::make_unique<RunCommand>(); }

std::unique_ptr<Command> make_resume_command() { return std::make_unique<ResumeCommand>(); }

}  // namespace mw::detail
