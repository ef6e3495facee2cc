#include <fmt/format.h>

#include <algorithm>

#include "analysis/comparison.hpp"
#include "cli/command.hpp"
#include "cli/console.hpp"
#include "cli/outside_inputs.hpp"
#include "cli/scenario_arguments.hpp"
#include "cli/signals.hpp"
#include "experiment/summary.hpp"
#include "files/wording.hpp"
#include "maswarp/error.hpp"
#include "runner/runner.hpp"

namespace mw::detail {
namespace {

constexpr const char* advice_on_cheating =
    "A model must depend on nothing but its parameters, what it senses, self.state() and self.random(). Look for a\n"
    "global or static variable, captured state that changes, rand(), a clock, an address or an uninitialised value.\n";

struct Way {
  Sync sync = Sync::sequential;
  Partition partition = Partition::single;
};

class VerifyCommand : public Command {
 public:
  Arguments arguments() override {
    return joined({arguments_.all(), {flag("--quiet", "Show no progress", quiet_)}, outside_.arguments()});
  }

  int execute(const Program& program) override {
    models_ = program.models;
    scenario_ = arguments_.load();
    const std::shared_ptr<AgentLink> agent = outside_.agent();
    if (agent) agent->record_to([this](const std::string& line) { answers_ += line; });
    experiment_ = std::make_shared<Experiment>(prepare(scenario_, models_, agent));
    for (const std::string& warning : experiment_->warnings) warn(warning);
    if (const std::optional<Record> record = outside_.record()) costs_ = costs_for(*experiment_, *record);

    catch_interrupts();
    const std::optional<Fingerprint> expected = run(contender({}, experiment_));
    if (!expected) return interrupted();
    if (!costs_) costs_ = expected->costs;
    report(Sync::sequential, *expected,
           fmt::format("{} events", with_commas(expected->stats.activations + expected->stats.actions)));

    for (const Way& way : ways()) {
      const std::optional<Fingerprint> found = run(replaying(way));
      if (!found) return interrupted();
      const std::string different = difference(*expected, *found);
      const std::string same = fmt::format("the same in {}, with {} events rolled back",
                                           counted(found->stats.clps, "CLP"), with_commas(found->stats.rolled_back));
      report(way.sync, *found, different.empty() ? same : "DIFFERENT");
      if (!different.empty()) return explain(way, different, *expected);
    }
    if (!expected->failure.empty()) throw ModelError("every mode fails in the same way: " + expected->failure);
    print("verified: every run commits the same history\n");
    return exit_done;
  }

 private:
  [[nodiscard]] std::vector<Sync> modes() const {
    if (arguments_.sets("engine.sync")) return {scenario_.engine.sync};
    return {Sync::optimistic, Sync::synchronous, Sync::conservative, Sync::moderate};
  }

  /// An adaptive tree keeps a small or short run in one CLP, where nothing would run in parallel.
  [[nodiscard]] std::vector<Way> ways() const {
    const std::vector<Sync> syncs = modes();
    const Partition given = scenario_.engine.partition;
    const bool divides =
        given == Partition::adaptive && !arguments_.sets("engine.partition") && syncs[0] != Sync::sequential;
    std::vector<Way> all;
    if (divides) all.push_back({syncs[0], given});
    for (const Sync sync : syncs) all.push_back({sync, divides ? Partition::fixed : given});
    return all;
  }

  [[nodiscard]] Contender contender(const Way& way, const std::shared_ptr<const Experiment>& experiment) const {
    RunOptions options = experiment->run_options();
    options.engine.sync = way.sync;
    options.engine.partition = way.partition;
    if (options.engine.threads == 0) options.engine.threads = std::max(2, available_cores());
    options.replay = costs_;
    return {std::string(name_of(way.sync)), experiment, options};
  }

  /// With the costs that the first run measured, and the answers that its outside agent gave.
  [[nodiscard]] Contender replaying(const Way& way) const {
    if (!experiment_->agent) return contender(way, experiment_);
    const auto agent = link_to_record("the record of the sequential run", answers_);
    return contender(way, std::make_shared<Experiment>(prepare(scenario_, models_, agent)));
  }

  [[nodiscard]] KeepGoing watching(ProgressBar& bar, const std::string& label) const {
    return [&bar, label, until = scenario_.until](Time committed) {
      bar.show(committed / until, label);
      return !interrupt_requested();
    };
  }

  [[nodiscard]] std::optional<Fingerprint> run(const Contender& contender) const {
    ProgressBar bar(quiet_);
    return take_fingerprint(contender, watching(bar, contender.name));
  }

  static void report(Sync sync, const Fingerprint& run, const std::string& verdict) {
    print(fmt::format("{:12}  {:>10}  {:16}  {}\n", name_of(sync), counted(run.stats.threads, "thread"),
                      run.failure.empty() ? digest_text(run.digest) : "failed", verdict));
  }

  [[nodiscard]] int explain(const Way& way, const std::string& different, const Fingerprint& expected) const {
    print(fmt::format("\nThe {} run differs from the first: {}.\n", name_of(way.sync), different));
    ProgressBar bar(quiet_);
    const std::string event = first_different_event(replaying({}), replaying(way), expected.end_time,
                                                    watching(bar, "looking for the first difference"));
    const std::optional<Fingerprint> again = run(replaying({}));
    if (!again) return interrupted();
    print(event.empty() ? "Run again with a trace, they had the same events.\n" : event);
    if (!difference(expected, *again).empty()) print("Two sequential runs differ too, so the cause is in the model.\n");
    print(advice_on_cheating);
    return exit_failed;
  }

  static int interrupted() {
    tell("interrupted");
    return exit_interrupted;
  }

  ScenarioArguments arguments_;
  OutsideInputs outside_;
  bool quiet_ = false;
  std::span<const Definition> models_;
  Scenario scenario_;
  std::string answers_;
  std::shared_ptr<const Experiment> experiment_;
  std::optional<MeasuredCosts> costs_;
};

}  // namespace

std::unique_ptr<Command> make_verify_command() { return std::make_unique<VerifyCommand>(); }

}  // namespace mw::detail
