#pragma once

#include <doctest/doctest.h>

#include <string>

#include "support/checks.hpp"
#include "support/program.hpp"

namespace mw::test {

/// Runs command lines in a scratch folder, where `maswarp` and `unruly` are on the path, and `scenarios` is the
/// checkout's folder.
class Shell : public Scratch {
 public:
  Shell() {
    std::filesystem::create_directory_symlink(source_path("scenarios"), path() / "scenarios");
    write("unruly.toml", "model = 'unruly'\nuntil = 100\n");
  }

  /// Its last command should begin with `exec` if it is to receive signals.
  [[nodiscard]] std::vector<std::string> command(const std::string& line) const {
    return {"bash", "-c", R"(cd "$0" && PATH="$1:$1/tests/cli:$PATH" && )" + line, path(), MASWARP_BUILD_ROOT};
  }

  /// Checks the exit status.
  Outcome expect(int status, const std::string& line) const {
    Outcome outcome = execute(command(line));
    CHECK_MESSAGE(outcome.status == status, line, "\n", outcome.out, outcome.err);
    return outcome;
  }

  /// Checks the exit status and the message, and that there are no results.
  void expect_message(int status, const std::string& line, const std::string& message) const {
    const Outcome outcome = expect(status, line);
    check_holds(outcome.err, message);
    CHECK(outcome.out.empty());
  }

  [[nodiscard]] bool has(const std::string& name) const { return std::filesystem::exists(path() / name); }
};

}  // namespace mw::test
