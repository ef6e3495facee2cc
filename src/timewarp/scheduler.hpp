#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "maswarp/engine.hpp"
#include "timewarp/clp_group.hpp"
#include "timewarp/gvt.hpp"
#include "timewarp/optimism_window.hpp"

namespace mw::detail {

/// Permission to run one batch of one CLP.
struct Grant {
  std::size_t position = 0;
  Clp* clp = nullptr;
  BatchLimits limits;
};

/// The positions of CLPs that each need a task.
using Offers = std::vector<std::size_t>;

/// Says which CLPs may speculate next and how far. They go by their position in ClpGroup::all, since one that has been
/// merged away still has history to commit. The parallel executor owns it.
///
/// It has no lock, and no thread of its own. A task calls `begin_batch`, runs the batch, calls `end_batch`, and spawns
/// a task for each CLP that `offer` then names. One atomic word for each CLP sees to it that it has at most one task.
/// An offer that is missed in a race costs only time: once no task is left, the executor opens again.
class Scheduler {
 public:
  static constexpr std::size_t none = SIZE_MAX;

  Scheduler(ClpGroup& group, const EngineOptions& options) : group_(group), options_(options) {}

  // These need all CLPs at rest.

  /// Speculation stops before `end`, and before a same-time batch of this size.
  void open(Moment end, std::size_t same_time_size);
  /// Delivers all mail, so that the next three are exact.
  void close();
  [[nodiscard]] const GvtEstimate& at_rest() const { return at_rest_; }
  /// GVT has reached the end, a halt or a same-time batch.
  [[nodiscard]] bool is_done() const { return at_rest_.gvt() >= goal(at_rest_); }
  /// If nothing can run until a deliberation has got further: how far it is worth waiting for.
  [[nodiscard]] Moment awaited() const;
  /// How often GVT has advanced.
  [[nodiscard]] std::uint64_t rounds() const { return rounds_; }

  // These are for any thread.

  /// Claims up to `most` CLPs that can run and have no task, those furthest behind first. The one that the caller has
  /// just run is in its cache, so it is preferred unless it is far ahead, and it comes last in the list.
  Offers offer(std::size_t most, std::size_t just_run = none);
  /// Once for each offer. Nothing if the CLP may not run after all.
  std::optional<Grant> begin_batch(std::size_t position);
  /// After the CLP has flushed its mail.
  void end_batch(const Grant& grant, const ClpStatus& status, double seconds);
  [[nodiscard]] std::size_t size() const { return slots_.size(); }
  [[nodiscard]] GvtEstimate estimate() const { return gvt_.estimate(); }
  /// No batch begins until the next `open`.
  void stop() { stopped_.store(true); }
  [[nodiscard]] bool is_stopped() const { return stopped_.load(); }

  // These are for the executor's thread.

  /// No batch of this CLP begins until `release`. Returns whether it is at rest yet.
  bool hold(const Clp& clp) { return (slot_of(clp).state.fetch_or(held) & running) == 0; }
  void release(const Clp& clp) { slot_of(clp).state.fetch_and(~held); }

 private:
  // The bits of a slot's state.
  static constexpr unsigned offered = 1;
  static constexpr unsigned running = 2;
  static constexpr unsigned held = 4;

  struct Slot {
    alignas(cache_line) Atomic<unsigned> state;
    Relaxed<bool> is_preferred;  // it can go on, and is not far ahead
    // The rest belongs to the thread that runs the CLP.
    alignas(cache_line) OptimismWindow window;
    Moment gvt;  // the latest estimates, which keep what it sees from falling
    Moment certain;
    std::uint64_t rounds = 0;
  };

  Slot& slot_of(const Clp& clp);
  bool claim(std::size_t position);
  void take_stock(bool keeps_same_time);
  void take_deliberations(Clp& clp, Moment gvt);
  [[nodiscard]] static Moment last_safe(const GvtEstimate& estimate);
  [[nodiscard]] static Moment goal(const GvtEstimate& estimate);
  [[nodiscard]] Moment limit(const GvtEstimate& estimate, Moment gvt) const;
  Moment next_moderate_limit();
  DeliberationPool& deliberations() { return group_.run_state.deliberations; }

  ClpGroup& group_;
  const EngineOptions& options_;
  std::deque<Slot> slots_;
  Gvt gvt_{deliberations()};
  Atomic<bool> stopped_;
  std::size_t same_time_size_ = 0;
  Moment moderate_limit_ = Moment::last();

  alignas(cache_line) GvtEstimate at_rest_;
  std::uint64_t rounds_ = 0;
  std::vector<Moment> open_steps_;  // in the moderate mode: begun and not committed, latest first
};

}  // namespace mw::detail
