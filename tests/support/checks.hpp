#pragma once

#include <map>
#include <string>

#include "support/files.hpp"

namespace mw::test {

/// Passes if `text` holds `part`, and shows both if it does not.
void check_holds(const std::string& text, const std::string& part);

/// The message of the Error that `action` throws, or "no error".
template <class Error, class Action>
std::string message_of(const Action& action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return "no error";
}

/// What must be the same in every mode: parts of the summary of an output folder, and its CSV files of results.
std::map<std::string, std::string> results_in(const std::filesystem::path& folder);

/// Names each file that differs, without printing it.
void check_same_results(const std::filesystem::path& expected, const std::filesystem::path& found);

}  // namespace mw::test
