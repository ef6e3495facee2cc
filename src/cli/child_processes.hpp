#pragma once

#include <sys/types.h>

#include <cstddef>
#include <functional>
#include <string>
#include <system_error>
#include <vector>

namespace mw::detail {

/// Runs jobs in copies of this process, so that one that crashes or eats the memory takes no other with it. This
/// process must have no other thread. Children still running at the end of the scope are killed.
class ChildProcesses {
 public:
  struct Ended {
    std::size_t job = 0;
    std::string answer;
    std::string mishap;  // how the child ended, if it gave no answer
  };

  ChildProcesses() = default;
  ChildProcesses(const ChildProcesses&) = delete;
  ChildProcesses& operator=(const ChildProcesses&) = delete;
  ~ChildProcesses();

  /// `work` runs in the child, and what it returns is the answer. Returns why not, if the system refuses a child.
  [[nodiscard]] std::error_code start(std::size_t job, const std::function<std::string()>& work);
  [[nodiscard]] std::size_t running() const { return children_.size(); }

  /// Waits for a tenth of a second at most.
  std::vector<Ended> collect();

 private:
  struct Child {
    std::size_t job = 0;
    pid_t pid = 0;
    int pipe = -1;
    std::string answer{};
  };

  static Ended reap(Child& child);

  std::vector<Child> children_;
};

}  // namespace mw::detail
