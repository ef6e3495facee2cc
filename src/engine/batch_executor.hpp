#pragma once

#include <vector>

#include "engine/worker_pool.hpp"

namespace mw::detail {

/// Runs one moment in all leaves together, while nothing speculates: all of the synchronous and conservative modes, and
/// in the others a large same-time batch, or all that a single leaf has. Activations change no shared state, so they
/// always run in parallel; actions do when they commute, and otherwise one CLP runs them in order. The parallel
/// executor owns it, and after each call all mail has been received.
class BatchExecutor {
 public:
  /// With a `lookahead`, the activations of that much time run together.
  BatchExecutor(ClpGroup& group, WorkerPool& pool, Time lookahead)
      : group_(group), pool_(pool), lookahead_(lookahead) {}

  /// Runs the moment `head`, and what else is safe before `limit`, up to about `events` for each leaf.
  void run_moment(Moment head, Moment limit, std::size_t events);

 private:
  Moment end_of_safety(Moment head);
  void run_actions();
  void help_others(Clp& helper);
  void run_due(const std::function<void(Clp&)>& run);

  ClpGroup& group_;
  WorkerPool& pool_;
  Time lookahead_;
  std::vector<Clp*> due_;
};

}  // namespace mw::detail
