#pragma once

#include <string>

namespace mw::test {

/// Prints the reason, and counts the running test case as skipped. Return from the case after calling it.
void skip(const std::string& reason);

}  // namespace mw::test
