#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/machine.hpp"
#include "event/measured_costs.hpp"
#include "event/trace.hpp"
#include "maswarp/engine.hpp"
#include "model/compiled_model.hpp"
#include "partition/tree_picture.hpp"
#include "schema/population.hpp"

namespace mw::detail {

inline constexpr int most_threads = 1024;
inline constexpr int most_clps = 1024;

/// Who calls the CLPs. Only tests choose another than the first.
enum class Driver {
  tbb,
  plain_threads,  // std::thread, which ThreadSanitizer understands
  adversary,      // one thread that picks CLPs, delays messages and reshapes the tree as `adversary_seed` says
};

class WorkerPool;

struct RunOptions {
  std::uint64_t seed = 1;
  EngineOptions engine{};
  TraceFilter trace{};
  std::optional<MeasuredCosts> replay{};
  /// Receives every committed event's variables, in order. Needs Sync::sequential.
  std::function<void(const Touch&)> on_touch{};
  Driver driver = Driver::tbb;
  std::uint64_t adversary_seed = 0;
  /// Overrides the driver, to simulate another machine.
  std::shared_ptr<WorkerPool> pool{};
  /// A chain of zero delays fails soon after it has made this many events at one time.
  std::uint64_t most_events_in_chain = 200'000'000;
  /// For testing the tests: the rollback with this number, counted from 1, is dropped.
  std::uint64_t dropped_rollback = 0;
};

enum class Ending {
  reached,      // events are pending beyond the time asked for
  stopped,      // the model stopped the run
  drained,      // nothing is pending
  interrupted,  // `keep_going` said no
};

/// Called a few dozen times a second with the committed time (GVT), on the thread that called `advance`.
using KeepGoing = std::function<bool(Time committed)>;

/// Events undone, by the kind of LP whose late write, message or retraction began it.
struct Blame {
  std::string kind;
  std::uint64_t undone = 0;
};

/// One run of one model. Between calls of `advance` it holds committed state only.
class Simulation {
 public:
  /// Loads the input and runs set-up. The model must outlive this. Throws InputError or ModelError.
  Simulation(const CompiledModel& model, const RunOptions& options, const Population& input = {});
  /// Continues from what `save` returned, for the same model, parameters and seed. Throws InputError if it is damaged.
  Simulation(const CompiledModel& model, const RunOptions& options, std::string_view saved);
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

  /// Everything that a later run needs, with its own format version. Needs `!why_unsaveable(model)`.
  [[nodiscard]] std::string save();

  /// These three may also be called from `keep_going`.
  [[nodiscard]] EngineStats stats() const;
  [[nodiscard]] std::vector<Blame> blame() const;
  [[nodiscard]] TreePicture tree() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace mw::detail
