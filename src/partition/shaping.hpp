#pragma once

#include <cstddef>
#include <span>

#include "maswarp/engine.hpp"
#include "partition/sampler.hpp"

// How the tree follows sampled load and accesses. Each of these may reorder the samples.

namespace mw::detail {

/// Halves the load of the busiest leaf that can be divided, by the cut that the fewest accesses cross. State that both
/// halves use stays in the new inner CLP. It does so up to `most_splits` times, and returns how often it could.
std::size_t split_busiest(PartitionTree& tree, std::span<Sample> samples, std::size_t most_splits = 1);

/// Joins the two sibling leaves with the least load. The tree must have more than one.
void merge_idlest(PartitionTree& tree, std::span<const Sample> samples);

/// Moves each cut whose sides' loads differ by more than `threshold` of their sum, so that the state and LPs beside
/// it change sides. Returns whether any moved.
bool swap_load(PartitionTree& tree, std::span<Sample> samples, double threshold);

/// Moves each site's state through every port that brings clearly most of its accesses. Returns how many moved.
std::size_t push_state(PartitionTree& tree, std::span<const Sample> samples, const EngineOptions& options);

/// Divides a tree of one leaf into blocks of equal area, and deals out by id what has no position.
void lay_out_evenly(PartitionTree& tree, const Sites& sites, std::size_t leaves);

}  // namespace mw::detail
