#pragma once

#include <memory>

#include "engine/load_balancer.hpp"

// For tests: one thread that does to the CLPs the worst that many could, and repeats it from a seed.

namespace mw::detail {

/// Runs CLPs in any order and batches of any size, and holds back their mail and their reports.
std::shared_ptr<WorkerPool> make_adversary_pool(std::uint64_t seed, std::uint64_t dropped_rollback);

/// Splits, merges and migrates at random, in mid-speculation, as far as the partition allows.
std::unique_ptr<LoadBalancer> make_adversary_balancer(ClpGroup& group, const EngineOptions& options,
                                                      std::uint64_t seed);

}  // namespace mw::detail
