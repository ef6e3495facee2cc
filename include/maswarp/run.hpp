#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <variant>
#include <vector>

#include "maswarp/engine.hpp"
#include "maswarp/model.hpp"

// The two ways to run a model: from a command line, and from C++.

namespace mw {

/// The whole command line (`run`, `verify`, `sweep` and the rest) for these models. Returns the exit status.
int main(int argc, const char* const* argv, const std::vector<Definition>& models);

/// A scenario as a value. Relative paths start from the working directory.
struct Settings {
  std::uint64_t seed = 1;
  Time until = 0;
  std::map<std::string, std::variant<bool, std::int64_t, double, std::string>> params{};
  std::map<std::string, std::string> input{};  // a CSV file for each of some types and fields
  EngineOptions engine{};
  std::string out{};  // a new or empty folder for the results; by default nothing is written
};

struct Summary {
  Time end_time = 0;
  std::uint64_t digest = 0;
  std::map<std::string, double> metrics;
  EngineStats engine;
};

/// Runs the model to the end. Several runs may go on at once. Throws InputError or ModelError, and std::system_error if
/// the results cannot be written.
Summary run(const Definition& model, const Settings& settings);

}  // namespace mw
