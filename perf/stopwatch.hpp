#pragma once

#include <algorithm>
#include <ctime>

#include "engine/worker_pool.hpp"

namespace perf {

/// Times one thread's work, without the long pauses in which the system ran something else. On a virtual clock, one
/// such pause would hold up every worker.
class Stopwatch {
 public:
  /// The seconds since the last call.
  double lap() {
    // The CPU clock costs a system call, so it is read only when a pause may have happened.
    constexpr double suspicious = 150e-6;
    const double now = mw::detail::wall_seconds();
    const double seconds = now - lap_began_;
    lap_began_ = now;
    if (seconds < suspicious) return seconds;
    const double lost = now - cpu_seconds();
    const double pause = std::clamp(lost - lost_, 0.0, seconds);
    lost_ = lost;
    lap_began_ = mw::detail::wall_seconds();
    return seconds - pause;
  }

 private:
  static double cpu_seconds() {
    timespec time{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) * 1e-9;
  }

  double lap_began_ = mw::detail::wall_seconds();
  double lost_ = lap_began_ - cpu_seconds();
};

}  // namespace perf
