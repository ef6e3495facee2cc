#include "cli/child_processes.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <system_error>
#include <utility>

namespace mw::detail {
namespace {

constexpr int wait_milliseconds = 100;

[[noreturn]] void serve(const std::function<std::string()>& work, int pipe, pid_t parent) noexcept {
  ::prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (::getppid() != parent) ::_exit(1);
  const std::string answer = work();
  for (std::string_view left = answer; !left.empty();) {
    const ssize_t written = ::write(pipe, left.data(), left.size());
    if (written < 0 && errno != EINTR) ::_exit(1);
    if (written > 0) left.remove_prefix(static_cast<std::size_t>(written));
  }
  std::fflush(nullptr);
  ::_exit(0);
}

}  // namespace

ChildProcesses::~ChildProcesses() {
  for (Child& child : children_) {
    ::kill(child.pid, SIGKILL);
    reap(child);
  }
}

std::error_code ChildProcesses::start(std::size_t job, const std::function<std::string()>& work) {
  std::array<int, 2> ends{};
  if (::pipe2(ends.data(), O_CLOEXEC) != 0) return {errno, std::generic_category()};
  std::fflush(nullptr);  // or the child would write what is buffered once more
  const pid_t parent = ::getpid();
  const pid_t pid = ::fork();
  const int error = errno;
  if (pid == 0) {
    for (const Child& other : children_) ::close(other.pipe);  // they may have used up the limit on open files
    ::close(ends[0]);
    serve(work, ends[1], parent);
  }
  ::close(ends[1]);
  if (pid < 0) {
    ::close(ends[0]);
    return {error, std::generic_category()};
  }
  children_.push_back({job, pid, ends[0]});
  return {};
}

std::vector<ChildProcesses::Ended> ChildProcesses::collect() {
  std::vector<pollfd> pipes;
  pipes.reserve(children_.size());
  for (const Child& child : children_) pipes.push_back({child.pipe, POLLIN, 0});
  ::poll(pipes.data(), pipes.size(), wait_milliseconds);

  std::vector<Ended> ended;
  for (std::size_t i = 0; i < pipes.size(); ++i) {
    if (pipes[i].revents == 0) continue;
    std::array<char, 4096> buffer{};
    const ssize_t got = ::read(pipes[i].fd, buffer.data(), buffer.size());
    if (got > 0) children_[i].answer.append(buffer.data(), static_cast<std::size_t>(got));
    if (got == 0) ended.push_back(reap(children_[i]));
  }
  std::erase_if(children_, [](const Child& child) { return child.pipe < 0; });
  return ended;
}

ChildProcesses::Ended ChildProcesses::reap(Child& child) {
  ::close(std::exchange(child.pipe, -1));
  int status = 0;
  while (::waitpid(child.pid, &status, 0) < 0 && errno == EINTR) continue;
  Ended ended{child.job, std::move(child.answer), {}};
  if (WIFSIGNALED(status)) {
    ended.mishap = fmt::format("the run was ended by signal {} ({})", WTERMSIG(status), ::strsignal(WTERMSIG(status)));
  } else if (WEXITSTATUS(status) != 0 || ended.answer.empty()) {
    ended.mishap = fmt::format("the run exited early with status {}", WEXITSTATUS(status));
  }
  return ended;
}

}  // namespace mw::detail
