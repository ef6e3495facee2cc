#pragma once

#include "maswarp/id.hpp"

namespace mw {

/// When an LP's timer fires in each step: at a uniformly random share of the step in (from, to], or at `to` exactly if
/// the two are equal. Step k ends at k times `step`, without drift.
struct Schedule {
  Time step = 1;
  double from = 1;
  double to = 1;
};

/// All wake at the end of each step and see the same world.
constexpr Schedule simultaneous(Time step = 1) { return {step, 1, 1}; }

/// Each wakes at a random time in the step and sees the moves made before its own.
constexpr Schedule random_order(Time step = 1) { return {step, 0, 1}; }

}  // namespace mw
