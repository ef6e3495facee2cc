#pragma once

#include <string>
#include <vector>

#include "engine/simulation.hpp"

namespace mw::detail {

/// The world at one time, thinned and rounded for drawing.
struct Frame {
  Time time = 0;
  std::vector<std::string> parts;  // JSON that replay.js decodes: each type, then each field, then the CLP tree
};

/// How many objects of one type a frame holds at most.
std::size_t most_objects_drawn(const Schema& schema);

Frame take_frame(Simulation& simulation, const Schema& schema);

}  // namespace mw::detail
