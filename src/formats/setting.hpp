#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "files/files.hpp"
#include "maswarp/detail/declarations.hpp"

namespace mw::detail {

/// One value as a scenario or a command line gives it, before anyone has said what type it should have.
struct Setting {
  ParamValue value;
  std::string place{};   // "flock.toml:7" or "--set birds=5"
  Path folder{};         // where a relative path starts
  bool untyped = false;  // from a command line, where every value is text

  // Each throws InputError, with the place and `name`, if the value is of another type or out of range.
  [[nodiscard]] bool truth(const std::string& name) const;
  [[nodiscard]] std::int64_t whole(const std::string& name, const Range<double>& range) const;
  [[nodiscard]] double real(const std::string& name, const Range<double>& range) const;
  [[nodiscard]] std::string text(const std::string& name) const;
  /// The position of the value among `words`.
  [[nodiscard]] std::size_t choice(const std::string& name, const std::vector<std::string>& words) const;

  [[noreturn]] void fail(const std::string& message) const;
};

/// As TOML writes it.
std::string describe(const ParamValue& value);
/// "at least 1", "from 0 to 1"; empty if it allows everything.
std::string describe(const Range<double>& range);

}  // namespace mw::detail
