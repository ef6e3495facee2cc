#pragma once

#include <string>

#include "interpreter/interpreter.hpp"
#include "support/trial.hpp"

namespace mw::test::naive {

/// The first thing in which they differ, in words; empty if there is none.
std::string difference(const Outcome& interpreted, const Outcome& engine);

struct Comparison {
  Outcome interpreted;
  std::string difference;
};

/// Runs the trial in the interpreter and in the sequential executor.
Comparison compare(const Trial& trial);

}  // namespace mw::test::naive
