#pragma once

#include "event/step.hpp"
#include "queue/event_queue.hpp"
#include "queue/shared_batch.hpp"
#include "store/present_view.hpp"

namespace mw::detail {

struct Clp;

/// Runs a CLP's events while nothing speculates, so it keeps no history and logs no read. Its caller, the
/// BatchExecutor, sees to it that what other CLPs run meanwhile neither precedes them nor touches the same state. Only
/// its Clp, which owns it, uses it, but helpers take from `shared_` and read `batch_`.
class SafeLoop {
 public:
  explicit SafeLoop(Clp& clp);

  /// Runs whole moments before `limit`, until it has run `events`, meets a halt or starts a deliberation.
  void run(Moment limit, std::size_t events);

  /// Takes the entries of its first moment, for `run_batch`.
  SameTimeBatch& gather_batch();
  /// With `shares_index`, other CLPs run commuting actions meanwhile.
  void run_batch(bool shares_index);
  /// Runs part of the same-time batch that another CLP is running, if that can be divided.
  void help(SafeLoop& other);

 private:
  void order_by_place();
  void run_part(const SameTimeBatch& batch, std::span<const QueueEntry> part, bool shares_index);

  Clp& clp_;
  PresentView view_;
  SafePolicy<PresentView> policy_;
  SameTimeBatch batch_;
  std::uint64_t batches_run_ = 0;
  SharedBatch shared_;
};

}  // namespace mw::detail
