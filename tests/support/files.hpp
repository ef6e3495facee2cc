#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace mw::test {

/// A path in the checkout: `source_path("scenarios/phold.toml")`.
std::filesystem::path source_path(const std::string& relative);

/// A file of the public data in ../shared beside the checkout. If it is absent, the test case is marked as skipped.
std::optional<std::filesystem::path> shared_file(const std::string& relative);

/// The file's bytes. Throws if it cannot be read.
std::string contents(const std::filesystem::path& path);

/// A new empty folder, removed with all it holds at the end of the scope.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  std::string operator/(const std::string& name) const { return path_ / name; }

  /// Returns the new file's path.
  std::string write(const std::string& name, std::string_view bytes) const;

 private:
  std::filesystem::path path_;
};

}  // namespace mw::test
