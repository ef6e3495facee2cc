#pragma once

#include <string>
#include <vector>

#include "support/program.hpp"

namespace mw::test {

/// A command line for the program of study_models.cpp.
inline std::vector<std::string> study_models(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), MASWARP_BUILD_ROOT "/tests/study/study_models");
  return arguments;
}

}  // namespace mw::test
