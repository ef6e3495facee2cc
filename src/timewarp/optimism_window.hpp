#pragma once

#include <algorithm>
#include <cstddef>

#include "timewarp/clp.hpp"

namespace mw::detail {

/// How far one CLP may run ahead. It is counted in events, so it needs no time scale: it spans as much simulated time
/// as that many events take. It narrows when many are undone, and widens when few are. The Scheduler owns it.
class OptimismWindow {
 public:
  [[nodiscard]] std::size_t lead() const { return static_cast<std::size_t>(lead_); }

  /// Short enough that GVT moves a few times within the window, that mail does not wait long, and that history is freed
  /// while it is still in the cache. Each batch reads where all leaves stand, so more of them need longer batches.
  [[nodiscard]] std::size_t batch(std::size_t leaves) const {
    const double longest_batch = std::clamp(5e-6 * static_cast<double>(leaves), 35e-6, 300e-6);
    return static_cast<std::size_t>(std::max(std::min(lead_ / 4, longest_batch / seconds_per_event_), 1.0));
  }

  /// Leaves out of account what the CLP has done since its last batch.
  void follow(const EventCounts& counts) {
    if (counts.executed != executed_) judged_ = counts;
    executed_ = counts.executed;
  }

  /// After a batch. `counts` is the CLP's total.
  void learn(const EventCounts& counts, double seconds) {
    if (counts.executed > executed_) {
      const double cost = seconds / static_cast<double>(counts.executed - executed_);
      seconds_per_event_ += (std::max(cost, 1e-8) - seconds_per_event_) / 4;
    }
    executed_ = counts.executed;
    const auto executed = static_cast<double>(counts.executed - judged_.executed);
    if (executed < 2 * lead_ + 32) return;
    const double undone_share = static_cast<double>(counts.undone - judged_.undone) / executed;
    judged_ = counts;
    if (undone_share > 0.12) lead_ = std::max(lead_ * 0.75, shortest_lead);
    if (undone_share < 0.04) lead_ *= 1.25;
    // A CLP that is behind must look past all that its neighbours have done since, and so would stay behind.
    lead_ = std::min(lead_, std::clamp(static_cast<double>(counts.pending) / 16, 128.0, longest_lead));
  }

 private:
  static constexpr double shortest_lead = 4;
  static constexpr double longest_lead = 1536;  // more history would not stay in the cache

  double lead_ = 128;
  double seconds_per_event_ = 1e-5;
  std::uint64_t executed_ = 0;
  EventCounts judged_;
};

}  // namespace mw::detail
