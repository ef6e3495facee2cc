#pragma once

#include "event/step.hpp"
#include "queue/event_queue.hpp"
#include "queue/shared_batch.hpp"
#include "store/present_view.hpp"

namespace mw::detail {

struct Clp;

/// Runs a CLP's events while nothing speculates, so it keeps no history and logs no read. Its caller, the
/// BatchExecutor, sees to it that what other CLPs run meanwhile neither precedes them nor touches the same state. Only
/// its Clp, which owns it, uses it, but helpers take from `shared_` and read the batch.
class SafeLoop {
 public:
  explicit SafeLoop(Clp& clp);

  /// Runs whole moments before `limit`, until it has run `events`, meets a halt or starts a deliberation.
  void run(Moment limit, std::size_t events);

  // The steps of a same-time batch, for a caller that takes them in several CLPs together.

  /// Takes the entries of its first moment.
  SameTimeBatch& gather_batch();
  /// All of the next steps, while no other CLP runs actions.
  void run_batch();
  /// If any CLP has other actions than plain ones, all begin with this. It marks the objects that those use, or else
  /// counts the plain ones among them.
  void prepare_contest(bool marks);
  /// With `shares_index`, other CLPs run actions meanwhile. A plain action whose body is marked is put off.
  void run_plain(bool shares_index);
  /// Runs part of another CLP's plain entries, if that has begun them.
  void help(SafeLoop& other);
  /// What it has put off, of any CLP. The caller adds each to the other entries of its holder.
  OwnVector<QueueEntry>& put_off() { return put_off_; }
  /// Of the gathered moment, and sorted.
  void run_in_order(std::span<const QueueEntry> entries, bool shares_index);

  SameTimeBatch& batch() { return batch_; }
  View& view() { return view_; }

  /// Marking costs a look at each object, which only a majority of plain actions repays.
  static bool is_worth_marking(std::size_t plain, std::size_t others) { return plain > others; }

 private:
  void order_by_place();
  void run_part(const SafeLoop& holder, std::span<const QueueEntry> part, bool shares_index);
  void run_others();

  Clp& clp_;
  PresentView view_;
  SafePolicy<PresentView> policy_;
  SameTimeBatch batch_;
  bool has_marks_ = false;
  OwnVector<QueueEntry> put_off_;
  std::uint64_t batches_run_ = 0;
  SharedBatch shared_;
};

}  // namespace mw::detail
