#pragma once

#include "engine/worker_pool.hpp"
#include "timewarp/scheduler.hpp"

namespace mw::detail {

/// Starts, pauses and ends the speculation of a run's CLPs, which it owns. The parallel executor owns it, and only its
/// thread calls it.
///
/// A run is either settled, with only committed history, or speculating, and passes from one to the other with all CLPs
/// at rest. Only while it is settled may the BatchExecutor run, or anyone else read the store. While it speculates, the
/// CLPs run on between calls, unless someone asks for a pause.
class Speculation final : public ClpDriver {
 public:
  /// It ends before a same-time batch of `smallest_batch` entries. See ClpGroup for `with_lookahead`.
  Speculation(RunState& run_state, WorkerPool& pool, const EngineOptions& options, std::size_t smallest_batch,
              bool with_lookahead);
  ~Speculation() override;

  ClpGroup& group() { return group_; }
  [[nodiscard]] bool is_settled() const { return !speculating_; }
  /// As of the last call.
  [[nodiscard]] Moment gvt() const { return gvt_; }
  [[nodiscard]] std::uint64_t gvt_rounds() const { return scheduler_.rounds(); }

  /// Takes part until the pool's clock has passed `deadline`, or nothing can run. It settles once GVT has reached
  /// `end`, a halt or a same-time batch.
  void advance(Moment end, double deadline);
  /// Settles as soon as it can.
  void settle();
  /// Lets the batches end, whatever state an exception has left the run in. It may pass on one of theirs.
  void stop();
  /// Moves the CLPs' totals to the run's. Needs them at rest.
  void absorb_totals();

  void fork(std::size_t count, const std::function<void(std::size_t)>& work) override { pool_.fork(count, work); }
  [[nodiscard]] bool is_running() const override { return running_; }
  /// It also commits all that lies before GVT.
  void pause() override;
  /// If `work` throws they stay paused, since it may have left them half changed.
  void while_paused(std::span<Clp* const> clps, const std::function<void()>& work) override;

 private:
  bool run_batches(double deadline);
  void close();
  void undo_and_commit();

  RunState& run_state_;
  WorkerPool& pool_;
  ClpGroup group_;
  Scheduler scheduler_;
  std::size_t smallest_batch_;
  bool speculating_ = false;
  bool running_ = false;  // the scheduler is open, and tasks may exist
  Moment gvt_;
};

}  // namespace mw::detail
