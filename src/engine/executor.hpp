#pragma once

#include <chrono>
#include <functional>

#include "base/fork.hpp"
#include "engine/simulation.hpp"
#include "event/event_message.hpp"
#include "event/lp.hpp"

namespace mw::detail {

using EntryTest = std::function<bool(const QueueEntry&)>;
using EntryFilter = std::function<bool(const QueueEntry&, Heap&)>;

/// How long an executor works before it gives its caller a turn.
inline constexpr std::chrono::milliseconds slice_length{20};

/// Holds a run's pending entries and runs them. What commits goes to the RunState's totals. The Simulation owns it, and
/// only its thread calls it.
class Executor {
 public:
  virtual ~Executor() = default;

  /// Before the first `work`.
  virtual void add(const QueueEntry& entry) = 0;
  /// After the last `add`, if set-up has left LPs with timers that have no entries yet.
  virtual void add_timers(const FirstTimers& timers) = 0;

  /// Works for about a slice. Returns true, and is settled, once all that lies before `end` or the totals' halt has
  /// committed. Otherwise its other threads may go on until the next call.
  virtual bool work(Moment end) = 0;
  /// Nothing before this will run again.
  [[nodiscard]] virtual Moment committed() const = 0;
  /// Of those that have, as far as it knows yet.
  [[nodiscard]] virtual std::uint64_t committed_events() const = 0;
  /// Stops its threads, whatever state an exception has left it in. It may pass on one of theirs.
  virtual void stop() {}
  /// Stops them, and brings the totals up to `committed`.
  virtual void pause() {}
  /// Leaves only committed history. The next four need that.
  virtual void settle() {}

  virtual bool any_entry(const EntryTest& test) = 0;
  /// Drops the entries that fail the filter. Their messages are the filter's to free. It may run on several threads at
  /// once, each with its own heap, but one LP's entries are on one.
  virtual void keep_entries(const EntryFilter& filter) = 0;
  /// A HeapFork on all its threads.
  virtual void share_out(std::size_t count, const Task& task) = 0;
  [[nodiscard]] virtual std::size_t entry_count() const = 0;

  /// Fills in what the totals do not know.
  virtual void complete(EngineStats& stats) const = 0;
  /// Null if it has no CLPs.
  [[nodiscard]] virtual const ClpGroup* group() const { return nullptr; }
};

/// One heap of entries, run in the order of their keys. It defines the result, and shares neither a queue nor any
/// rollback code with the other executor.
std::unique_ptr<Executor> make_sequential_executor(RunState& run_state, const RunOptions& options);

/// The executor of every other mode. It speculates where the mode allows it and events are not known to be safe, and
/// otherwise leaves them to the BatchExecutor. The options must outlive it.
std::unique_ptr<Executor> make_parallel_executor(RunState& run_state, const RunOptions& options);

}  // namespace mw::detail
