#pragma once

#include <span>
#include <utility>

#include "event/activator.hpp"
#include "event/transaction.hpp"

namespace mw::detail {

/// Runs one event after another against a view. It knows nothing of order, threads or undoing: the caller takes what
/// an event produced from the desk.
class Runner {
 public:
  explicit Runner(Universe& universe) : desk_(universe), activator_(desk_), transaction_(desk_) {}

  /// The view must be at the event's key. A model's exception becomes the error in the receipt, and then, as after an
  /// Interrupt, nothing is posted or written. Only std::bad_alloc gets out.
  /// If it leaves a sequel on the desk, the caller must either run or post that.
  Desk& run(View& view, Lp& lp, std::span<Item*> items, Witness* witness = nullptr);

  /// Makes the sequel an action like any other.
  Entry take_sequel() {
    return entry_for({std::exchange(desk_.sequel.sets, 0), desk_.sequel.row}, desk_.universe, *desk_.lp, desk_.now,
                     desk_.view->heap());
  }
  /// Takes it, and makes it the first that was posted.
  void post_sequel();
  /// Only if no other event can come between the two, or have changed the body. The view must be at the action's
  /// moment, and if speculative at its key. Returns the action's share of the digest.
  std::uint64_t run_sequel();

  /// Stands in for `run` and `commit`, for an action that no other of its moment meets. The view must be at that
  /// moment. Returns false, having changed nothing, unless the action is plain.
  bool try_plain(View& view, Lp& lp, Item& action, Ledger& ledger);

  /// For an event that nothing can undo: enters it in the ledger and frees its items.
  void commit(Ledger& ledger, std::span<Item*> items) {
    if (desk_.receipt.remarks) [[unlikely]]
      desk_.universe.thinker.forget(desk_.lp->id(), desk_.receipt.remarks->finished_with);
    ledger.enter(desk_.view->key(), desk_.receipt, desk_.contributions);
    for (Item* item : items) item->release(desk_.view->heap());
  }

  [[nodiscard]] const Desk& desk() const { return desk_; }

 private:
  std::uint64_t write_body(View& view, const PlainAction& action, Moment moment);
  void discard_output();
  void record_error(const std::string& cause);

  Desk desk_;
  Activator activator_;
  Transaction transaction_;
};

}  // namespace mw::detail
