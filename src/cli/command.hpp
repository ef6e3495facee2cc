#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "maswarp/model.hpp"

namespace mw::detail {

inline constexpr int exit_done = 0;
inline constexpr int exit_failed = 1;
inline constexpr int exit_bad_input = 2;
inline constexpr int exit_interrupted = 130;

/// One argument of a command, described without the parser's heavy header.
struct Argument {
  enum class Count { optional, required, any };

  std::string name;   // "--out", or "SCENARIO" for one without a flag
  std::string value;  // "DIR"; empty for a flag that takes none
  std::string help;
  std::function<void(const std::string&)> take;  // for each value given; may throw InputError
  Count count = Count::optional;
};

using Arguments = std::vector<Argument>;

Argument flag(const std::string& name, const std::string& help, bool& target);
Argument text_argument(const std::string& name, const std::string& value, const std::string& help, std::string& target);
Argument number_argument(const std::string& name, const std::string& help, std::int64_t& target, std::int64_t least,
                         std::int64_t most);
Argument required(Argument argument);
Arguments joined(const std::vector<Arguments>& groups);

struct Program {
  std::string name;
  std::span<const Definition> models;
};

class Command {
 public:
  virtual ~Command() = default;
  virtual Arguments arguments() = 0;
  /// Returns the exit status. An exception becomes a message, and status 2 for an InputError or else 1.
  virtual int execute(const Program& program) = 0;
};

// main.cpp lists these.
std::unique_ptr<Command> make_run_command();
std::unique_ptr<Command> make_verify_command();
std::unique_ptr<Command> make_models_command();
std::unique_ptr<Command> make_spheres_command();
std::unique_ptr<Command> make_sweep_command();
std::unique_ptr<Command> make_resume_command();
std::unique_ptr<Command> make_new_command();

}  // namespace mw::detail
