#pragma once

#include "engine/simulation.hpp"

namespace mw::detail {

// Who runs the CLPs in place of oneTBB. Each pool serves one run.

/// std::thread, which ThreadSanitizer understands.
void use_plain_threads(RunOptions& options);

/// One thread that does to the CLPs the worst that many could, and repeats it from a seed. It runs them in any order
/// and in batches of any size, and holds back their mail and their reports. In a build with assertions it also pauses a
/// worker between any two of its atomic steps. It comes with the balancer below. To test the tests, it loses the
/// request for the rollback with the number `dropped_rollback`, counted from 1.
void use_adversary(RunOptions& options, std::uint64_t seed, std::uint64_t dropped_rollback = 0);

/// For any pool. It splits, merges and migrates in mid-speculation as far as the partition allows, some leaves while
/// others run, and lowers the thresholds of the Tuning so that small models take every path.
void use_adversarial_balancer(RunOptions& options, std::uint64_t seed);

}  // namespace mw::detail
