#include "analysis/comparison.hpp"

#include <fmt/format.h>

#include <algorithm>

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "experiment/summary.hpp"
#include "files/wording.hpp"
#include "maswarp/error.hpp"

namespace mw::detail {
namespace {

/// Traces are compared a slice at a time, so that a long run's whole trace is never in memory.
constexpr int trace_slices = 256;

template <class Item>
std::uint64_t checksum(const std::vector<Item>& items, std::uint64_t seed = 0) {
  return XXH3_64bits_withSeed(items.data(), items.size() * sizeof(Item), seed);
}

void describe_end(Simulation& simulation, const CompiledModel& model, Fingerprint& print) {
  print.digest = simulation.digest();
  const EngineStats stats = simulation.stats();
  print.facts = {{"the digest", digest_text(print.digest)},
                 {"the end time", fmt::format("{}", simulation.now())},
                 {"the count of activations", with_commas(stats.activations)},
                 {"the count of actions", with_commas(stats.actions)},
                 {"the count of refused actions", with_commas(stats.refused)}};
  const std::vector<double> metrics = simulation.metrics();
  for (std::size_t i = 0; i < metrics.size(); ++i) {
    print.facts.emplace_back("the metric " + model.metrics[i].name, fmt::format("{}", metrics[i]));
  }
  const Schema& schema = model.schema;
  for (const Type& type : std::span(schema.types).first(schema.object_types)) {
    const Objects objects = simulation.objects(type.index);
    print.facts.emplace_back("the checksum of every final " + type.name,
                             digest_text(checksum(objects.rows, checksum(objects.ids))));
  }
  for (std::uint32_t i = 0; i < schema.fields.size(); ++i) {
    print.facts.emplace_back("the checksum of the final field " + schema.fields[i].name,
                             digest_text(checksum(simulation.field(i).values)));
  }
}

/// A traced run that is taken forward a slice at a time.
class TracedRun {
 public:
  explicit TracedRun(const Contender& contender)
      : simulation_(contender.experiment->model, traced(contender.options), contender.experiment->input) {}

  std::vector<TraceLine> events_until(Time time, const KeepGoing& keep_going) {
    try {
      if (!ended_) ended_ = simulation_.advance(time, keep_going) != Ending::reached;
    } catch (const ModelError&) {
      ended_ = true;  // the events before the error are still worth comparing
    }
    return simulation_.take_trace();
  }

 private:
  static RunOptions traced(RunOptions options) {
    options.trace.everything = true;
    return options;
  }

  Simulation simulation_;
  bool ended_ = false;
};

}  // namespace

std::optional<Fingerprint> take_fingerprint(const Contender& contender, const KeepGoing& keep_going) {
  const Experiment& experiment = *contender.experiment;
  Simulation simulation(experiment.model, contender.options, experiment.input);
  Fingerprint print;
  print.end_time = experiment.scenario.until;
  try {
    if (simulation.advance(experiment.scenario.until, keep_going) == Ending::interrupted) return std::nullopt;
    print.end_time = simulation.now();
    describe_end(simulation, experiment.model, print);
  } catch (const ModelError& error) {
    print.failure = error.what();
  }
  print.stats = simulation.stats();
  print.costs = simulation.measured_costs();
  return print;
}

std::string difference(const Fingerprint& expected, const Fingerprint& found) {
  if (found.failure != expected.failure)
    return found.failure.empty() ? "it does not fail" : "it fails: " + found.failure;
  if (!found.failure.empty()) return "";
  const auto [one, other] =
      std::mismatch(expected.facts.begin(), expected.facts.end(), found.facts.begin(), found.facts.end());
  return one == expected.facts.end() ? "" : fmt::format("{} is {}, not {}", one->first, other->second, one->second);
}

std::string first_different_event(const Contender& expected, const Contender& found, Time end,
                                  const KeepGoing& keep_going) {
  TracedRun first(expected);
  TracedRun second(found);
  for (int slice = 0; slice <= trace_slices; ++slice) {
    const Time time = slice == trace_slices ? expected.experiment->scenario.until : end * slice / trace_slices;
    const std::vector<TraceLine> ours = first.events_until(time, keep_going);
    const std::vector<TraceLine> theirs = second.events_until(time, keep_going);
    if (!keep_going(time)) break;
    const auto [one, other] = std::mismatch(ours.begin(), ours.end(), theirs.begin(), theirs.end(),
                                            [](const TraceLine& a, const TraceLine& b) {
                                              return a.key == b.key && a.digest == b.digest && a.text == b.text;
                                            });
    if (one == ours.end() && other == theirs.end()) continue;

    const bool in_ours = one != ours.end() && (other == theirs.end() || one->key <= other->key);
    const bool in_theirs = other != theirs.end() && (one == ours.end() || other->key <= one->key);
    const TraceLine& event = in_ours ? *one : *other;
    return fmt::format("The first difference is at time {}, microstep {}, in an {} of {} {}:\n{}", event.key.time(),
                       event.key.moment().microstep(),
                       event.key.phase() == Phase::activations ? "activation" : "action",
                       expected.experiment->model.kinds[event.kind].name, event.lp.value,
                       aligned({{expected.name + ":", in_ours ? one->text : "no such event"},
                                {found.name + ":", in_theirs ? other->text : "no such event"}}));
  }
  return "";
}

}  // namespace mw::detail
