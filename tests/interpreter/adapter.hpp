#pragma once

#include "interpreter/interpreter.hpp"

// The interpreter's only link to the engine.

namespace mw::test {
struct Trial;
}

namespace mw::test::naive {

/// Parameters have their defaults.
Declarations declarations_of(const Trial& trial);

/// By the sequential executor. There are notes only if it is traced: what each activation said, at most once.
Outcome run_engine(Trial trial, bool traced);

}  // namespace mw::test::naive
