#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "base/key.hpp"
#include "schema/schema.hpp"

namespace mw::detail {

/// Which LPs' committed events to describe.
struct TraceFilter {
  bool everything = false;
  std::vector<Id> ids{};
  std::vector<std::string> kinds{};
};

struct TraceLine {
  Key key;
  Id lp;
  std::uint32_t kind = 0;
  std::uint64_t digest = 0;  // this event's share of the run's digest
  std::string text;          // what it received, did and sent
};

}  // namespace mw::detail
