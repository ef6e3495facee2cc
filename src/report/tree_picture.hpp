#pragma once

#include <cstdint>
#include <vector>

#include "engine/simulation.hpp"
#include "maswarp/geometry.hpp"

namespace mw::detail {

struct ClpPicture {
  int parent = -1;  // a position in the picture; the root has none
  bool leaf = true;
  std::uint64_t lps = 0;
  std::uint64_t holdings = 0;  // tiles
  double load = 0;             // its share of recent events
};

/// A rectangle of the space, and the position in the picture of the CLP that holds it.
struct RegionPicture {
  Vec2 low;
  Vec2 high;
  int clp = 0;
};

/// The CLP tree at one time, for people to look at.
struct TreePicture {
  std::vector<ClpPicture> clps;
  std::vector<RegionPicture> regions;
};

/// Events undone, by the kind of LP whose late write, message or retraction began it.
struct Blame {
  std::string kind;
  std::uint64_t undone = 0;
};

// Both are empty for a sequential run. The second may also be called from `keep_going`.
TreePicture picture_of(const Simulation& simulation);
std::vector<Blame> blame_of(const Simulation& simulation);

}  // namespace mw::detail
