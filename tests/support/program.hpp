#pragma once

#include <sys/types.h>

#include <string>
#include <vector>

#include "support/files.hpp"

namespace mw::test {

inline const std::string maswarp_program = MASWARP_BUILD_ROOT "/maswarp";

struct Outcome {
  int status = 0;  // as a shell gives it: 128 plus the number of a fatal signal
  std::string out;
  std::string err;
};

/// A running program, found on PATH. It is killed if the test leaves the scope without waiting.
class Child {
 public:
  explicit Child(std::vector<std::string> command);
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child();

  void signal(int number) const;
  Outcome wait();

 private:
  Scratch streams_;
  pid_t pid_ = 0;
};

Outcome execute(std::vector<std::string> command);

/// Runs the built program to its end.
Outcome maswarp(std::vector<std::string> arguments);

}  // namespace mw::test
