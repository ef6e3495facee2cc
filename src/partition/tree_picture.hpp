#pragma once

#include <cstdint>
#include <vector>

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

}  // namespace mw::detail
