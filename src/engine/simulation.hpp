#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "base/machine.hpp"
#include "event/measured_costs.hpp"
#include "event/trace.hpp"
#include "maswarp/engine.hpp"
#include "model/compiled_model.hpp"
#include "schema/population.hpp"

namespace mw::detail {

inline constexpr int most_threads = 1024;
inline constexpr int most_clps = 1024;

class ClpGroup;
class EventObserver;
class Executor;
class LoadBalancer;
class RunState;
class WorkerPool;

/// Thresholds that no scenario sets. Only the last can change how a run ends.
struct Tuning {
  /// From this size on, a CLP's same-time batch is left to the BatchExecutor, and speculation pauses.
  std::size_t smallest_same_time_batch = 64;
  /// How many contested actions of each leaf go into a round of reservations. Fewer than a quarter of it run in turn.
  std::size_t largest_round = 384;
  bool infers_private_bodies = true;
  /// Garbage is collected when something has grown by about this factor.
  std::size_t garbage_growth = 2;
  /// A chain of zero delays fails soon after it has made this many events at one time.
  std::uint64_t most_events_in_chain = 200'000'000;
};

struct RunOptions {
  std::uint64_t seed = 1;
  EngineOptions engine{};
  TraceFilter trace{};
  std::optional<MeasuredCosts> replay{};
  Tuning tuning{};
  /// Sees committed events, in order. Needs Sync::sequential.
  EventObserver* observer = nullptr;
  /// In place of oneTBB's workers, and of the balancer that `engine.partition` names.
  std::shared_ptr<WorkerPool> pool{};
  std::function<std::unique_ptr<LoadBalancer>(ClpGroup&, const EngineOptions&)> make_balancer{};
};

enum class Ending {
  reached,      // events are pending beyond the time asked for
  stopped,      // the model stopped the run
  drained,      // nothing is pending
  interrupted,  // `keep_going` said no
};

/// Called a few dozen times a second with the committed time (GVT), on the thread that called `advance`. The
/// other threads run on meanwhile.
using KeepGoing = std::function<bool(Time committed)>;

/// One run of one model, for one thread at a time. Between calls of `advance` it holds committed state only.
class Simulation {
 public:
  /// Fills an empty run, and returns its time.
  using Start = std::function<Time(RunState&, Executor&)>;

  /// Loads the input and runs set-up. The model must outlive this. Throws InputError or ModelError.
  Simulation(const CompiledModel& model, const RunOptions& options, const Population& input = {});
  Simulation(const CompiledModel& model, const RunOptions& options, const Start& start);
  ~Simulation();

  /// Commits every instant up to and including `until`. Throws ModelError if an error commits; nothing but `stats` and
  /// `take_trace` may be called after that.
  Ending advance(Time until, const KeepGoing& keep_going = {});

  /// `until` after Ending::reached; otherwise the time of the last committed event.
  [[nodiscard]] Time now() const;
  [[nodiscard]] std::uint64_t digest() const;

  /// In the order of CompiledModel::metrics, with `now()` as the world's time. Throws ModelError.
  [[nodiscard]] std::vector<double> metrics();
  /// By id. With `most`, an even sample of at most that many, which favours the same objects from call to call.
  [[nodiscard]] Objects objects(TypeIndex type, std::size_t most = SIZE_MAX);
  [[nodiscard]] FieldValues field(std::uint32_t field);
  /// The lines committed since the last call, in the order of the history. From `keep_going`, only those before its
  /// time are complete.
  std::vector<TraceLine> take_trace(Time before = never);
  [[nodiscard]] MeasuredCosts measured_costs() const;

  /// These may also be called from `keep_going`, when CLPs may be running. The counts of committed events then lag.
  [[nodiscard]] EngineStats stats() const;
  [[nodiscard]] RunState& run_state() const;
  [[nodiscard]] Executor& executor() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace mw::detail
