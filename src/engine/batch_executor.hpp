#pragma once

#include <vector>

#include "engine/worker_pool.hpp"
#include "timewarp/reservations.hpp"

namespace mw::detail {

/// Runs one moment in all leaves together, while nothing speculates: all of the synchronous and conservative modes, and
/// in the others a large same-time batch, or all that a single leaf has. Activations change no shared state, so they
/// always run in parallel, and so do actions on their own bodies. Contested actions go by Reservations, unless they are
/// few. The parallel executor owns it, and after each call all mail has been received.
class BatchExecutor {
 public:
  /// With a `lookahead`, the activations of that much time run together. See Tuning for `largest_round`.
  BatchExecutor(ClpGroup& group, WorkerPool& pool, Time lookahead, std::size_t largest_round)
      : group_(group), pool_(pool), lookahead_(lookahead), largest_round_(largest_round) {}

  /// Runs the moment `head`, and what else is safe before `limit`, up to about `events` for each leaf.
  void run_moment(Moment head, Moment limit, std::size_t events);

 private:
  Moment end_of_safety(Moment head);
  void run_actions(Phase phase);
  void run_in_one_clp();
  void run_contest();
  void run_losers();
  void help_others(Clp& helper);
  void run_due(const std::function<void(std::size_t, Clp&)>& run);
  void deliver_mail(std::uint64_t executed_before);

  ClpGroup& group_;
  WorkerPool& pool_;
  Time lookahead_;
  std::size_t largest_round_;
  std::size_t round_size_ = largest_round_;
  std::vector<Clp*> due_;
  Relaxed<bool> has_mail_;                  // read after a fork has joined
  std::vector<Reservations> reservations_;  // like `due_`
  std::uint32_t rounds_ = 0;
};

}  // namespace mw::detail
