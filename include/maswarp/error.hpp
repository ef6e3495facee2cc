#pragma once

#include <stdexcept>

namespace mw {

/// A scenario, a parameter or a data file is wrong. The program exits with status 2.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The model broke a rule, or one of its events threw. The program exits with status 1.
class ModelError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace mw
