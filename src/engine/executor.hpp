#pragma once

#include <chrono>
#include <functional>
#include <vector>

#include "engine/simulation.hpp"
#include "event/event_message.hpp"

namespace mw::detail {

using EntryTest = std::function<bool(const QueueEntry&)>;
using EntryFilter = std::function<bool(const QueueEntry&, Heap&)>;
using Task = std::function<void(std::size_t, Heap&)>;

/// How long an executor works before it gives its caller a turn.
inline constexpr std::chrono::milliseconds slice_length{20};

/// Holds a run's pending entries and runs them. What commits goes to the run_state's totals.
class Executor {
 public:
  Executor() = default;
  Executor(const Executor&) = delete;
  Executor& operator=(const Executor&) = delete;
  virtual ~Executor() = default;

  /// Before the first `work`.
  virtual void add(const QueueEntry& entry) = 0;

  /// Works for about a slice. Returns true, and is settled, once all that lies before `end` or the totals's halt has
  /// committed.
  virtual bool work(Moment end) = 0;
  /// Nothing before this will run again.
  [[nodiscard]] virtual Moment committed() const = 0;
  /// Leaves only committed history. The next four need that.
  virtual void settle() = 0;

  virtual bool any_entry(const EntryTest& test) = 0;
  /// Drops the entries that fail the filter. Their messages are the filter's to free. It may run on several threads at
  /// once, each with its own heap, but one LP's entries are on one.
  virtual void keep_entries(const EntryFilter& filter) = 0;
  /// Calls `task` with each number below `count`, likewise.
  virtual void share_out(std::size_t count, const Task& task) = 0;
  [[nodiscard]] virtual std::size_t entry_count() const = 0;

  /// A Fork on all its threads, however many CLPs there are.
  virtual void fork(std::size_t count, const std::function<void(std::size_t)>& work) = 0;

  /// Fills in what the totals does not know.
  virtual void complete(EngineStats& stats) const = 0;
  [[nodiscard]] virtual std::vector<Blame> blame() const = 0;
  [[nodiscard]] virtual TreePicture picture() const = 0;
};

}  // namespace mw::detail
