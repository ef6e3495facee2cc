#pragma once

#include <cstdint>
#include <map>
#include <utility>

namespace mw::detail {

/// How one deliberation with a measured cost went, as far as the history depends on it.
struct MeasuredCost {
  double seconds = 0;        // its CPU time; if it did not end, a time that it outlasted
  bool ended = false;        // it returned or threw
  std::uint64_t offers = 0;  // how many results it had offered when its deadline came

  friend bool operator==(const MeasuredCost&, const MeasuredCost&) = default;
};

/// By the LP's id and the ticket.
using MeasuredCosts = std::map<std::pair<std::uint64_t, std::uint64_t>, MeasuredCost>;

}  // namespace mw::detail
