#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <vector>

namespace mw::detail {

/// With a worker for each leaf, each keeps to its own and finds it in its cache. But cores differ in speed, so a worker
/// that has to wait trades leaves with the one that it waits for. The pool owns it, and the scheduler's lock guards it.
class Affinity {
 public:
  void resize(std::size_t workers, std::size_t leaves) {
    const std::size_t homes = workers == leaves ? workers : 0;
    if (homes == homes_.size()) return;
    homes_.resize(homes);
    std::iota(homes_.begin(), homes_.end(), 0);
  }

  /// The position of the leaf that a worker prefers; SIZE_MAX if none.
  [[nodiscard]] std::size_t home_of(std::size_t worker) const {
    return worker < homes_.size() ? homes_[worker] : SIZE_MAX;
  }

  /// The leaf at `leader` must wait for the one at `laggard`. `now` is in seconds.
  void note_wait(std::size_t leader, std::size_t laggard, double now) {
    if (now < next_trade_) return;
    // If a leaf lags under any worker, it has more to do, and trading only empties the caches.
    pause_ = laggard == last_laggard_ ? std::min(2 * pause_, longest_pause) : shortest_pause;
    last_laggard_ = laggard;
    next_trade_ = now + pause_;
    for (std::size_t& home : homes_) home = home == leader ? laggard : home == laggard ? leader : home;
  }

 private:
  static constexpr double shortest_pause = 0.001;
  static constexpr double longest_pause = 0.032;

  std::vector<std::size_t> homes_;  // by worker
  std::size_t last_laggard_ = SIZE_MAX;
  double pause_ = shortest_pause;
  double next_trade_ = 0;
};

}  // namespace mw::detail
