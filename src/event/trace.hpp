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

/// A state variable: one attribute of an object, or one cell of a field.
struct Variable {
  TypeIndex type = 0;           // a field's block type, for a cell
  std::uint32_t attribute = 0;  // 0 for a cell
  std::uint64_t object = 0;     // the id; for a cell, y * width + x

  friend auto operator<=>(const Variable&, const Variable&) = default;
};

/// What one committed event read or wrote.
struct Touch {
  Time time = 0;
  Id lp;
  std::uint32_t kind = 0;
  std::vector<Variable> variables;  // sorted, each once
};

}  // namespace mw::detail
