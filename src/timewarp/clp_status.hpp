#pragma once

#include "base/key.hpp"

namespace mw::detail {

/// Where a CLP stands between batches.
struct ClpStatus {
  Moment lvt;                            // local virtual time: its first pending entry
  Moment halt = Moment::last();          // of its errors and stops, committed or not; see OptimisticLoop::firm_halt
  Moment commit_after = Moment::last();  // see History
  Moment same_time = Moment::last();     // the same-time batch that it has stopped before
  Moment last_safe{};                    // an event of this moment can no longer be undone
  Moment stalled_at = Moment::last();    // if it waits for GVT: the `certain_before` that was not enough

  [[nodiscard]] bool is_stalled() const { return stalled_at != Moment::last(); }
};

}  // namespace mw::detail
