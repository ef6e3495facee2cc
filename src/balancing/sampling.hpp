#pragma once

#include "timewarp/clp_group.hpp"

namespace mw::detail {

// What a balancer learns from the CLPs.

struct SampleSummary {
  double misplaced = 0;  // the share of the samples that ran in another leaf than the tree now wants
  double seconds = 0;    // for how long the CLPs have been running since the last call, all together
};

/// Appends what the samplers have.
SampleSummary collect_samples(ClpGroup& group, std::vector<Sample>& samples);
/// The leaves in which some of the samples ran, or would run now, and not both.
std::vector<Clp*> leaves_out_of_place(ClpGroup& group, std::span<const Sample> samples);

// The next two pause all CLPs.

/// A stand-in for samples, from the entries that are pending.
std::vector<Sample> sample_pending(ClpGroup& group, std::size_t count);
/// A stand-in without their noise: one sample for each tile of bodies, with their number as its load. Empty unless
/// there is one body for each pending entry, and the tiles are fine enough to divide among so many leaves.
std::vector<Sample> census(ClpGroup& group, std::size_t leaves);

}  // namespace mw::detail
