#pragma once

#include <sys/types.h>

#include <chrono>
#include <cstddef>
#include <optional>
#include <string>

namespace mw::detail {

/// A shell command that answers each line on its standard input with one on its standard output.
/// Every failure is a std::runtime_error that says what the program did.
class ChildProcess {
 public:
  ChildProcess(const std::string& command, double seconds_per_answer, std::size_t longest_line);
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;
  /// Closes its input and gives it a moment to end. Then kills what is left of its process group.
  ~ChildProcess();

  /// Both lines are without their line end.
  std::string exchange(const std::string& line);

 private:
  using Clock = std::chrono::steady_clock;

  class Pipe {
   public:
    Pipe();
    Pipe(const Pipe&) = delete;
    Pipe& operator=(const Pipe&) = delete;
    ~Pipe();

    int reader = -1;
    int writer = -1;
  };

  void send(const std::string& text, Clock::time_point start);
  std::string receive(Clock::time_point start);
  void wait_until_ready(int descriptor, short event, Clock::time_point start) const;
  /// How it ended, in words, if it does so within a moment.
  [[nodiscard]] std::optional<std::string> await_end() const;

  double seconds_;
  std::size_t longest_line_;
  Pipe input_;
  Pipe output_;
  pid_t pid_ = 0;
  std::string received_;
};

}  // namespace mw::detail
