#include "layers/child_process.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <stdexcept>
#include <system_error>
#include <thread>

namespace mw::detail {
namespace {

constexpr std::chrono::seconds grace(1);

void close_once(int& descriptor) {
  if (descriptor >= 0) close(descriptor);
  descriptor = -1;
}

/// In a process group of its own, so that whatever it starts can be ended with it.
pid_t spawn_shell(std::string command, int input, int output) {
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_adddup2(&files, input, STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&files, output, STDOUT_FILENO);

  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
  sigset_t signals;
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&attributes, &signals);
  sigaddset(&signals, SIGPIPE);
  posix_spawnattr_setsigdefault(&attributes, &signals);

  std::string shell = "/bin/sh";
  std::string flag = "-c";
  const std::array<char*, 4> arguments{shell.data(), flag.data(), command.data(), nullptr};
  pid_t pid = 0;
  const int error = posix_spawn(&pid, shell.c_str(), &files, &attributes, arguments.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  if (error != 0) throw std::system_error(error, std::generic_category(), "it could not be started");
  return pid;
}

/// Writes without the SIGPIPE that a closed pipe would raise, and without touching how the process handles it.
/// Returns the bytes written, or minus the error number.
ssize_t write_quietly(int descriptor, std::string_view bytes) {
  sigset_t pipe_signal;
  sigset_t before;
  sigemptyset(&pipe_signal);
  sigaddset(&pipe_signal, SIGPIPE);
  pthread_sigmask(SIG_BLOCK, &pipe_signal, &before);
  ssize_t written = write(descriptor, bytes.data(), bytes.size());
  if (written < 0) written = -errno;
  const timespec at_once{};
  sigtimedwait(&pipe_signal, nullptr, &at_once);
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  return written;
}

}  // namespace

ChildProcess::Pipe::Pipe() {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) throw std::system_error(errno, std::generic_category(), "no pipe to it");
  reader = ends[0];
  writer = ends[1];
}

ChildProcess::Pipe::~Pipe() {
  close_once(reader);
  close_once(writer);
}

ChildProcess::ChildProcess(const std::string& command, double seconds_per_answer, std::size_t longest_line)
    : seconds_(seconds_per_answer),
      longest_line_(longest_line),
      pid_(spawn_shell(command, input_.reader, output_.writer)) {
  close_once(input_.reader);
  close_once(output_.writer);
  fcntl(input_.writer, F_SETFL, O_NONBLOCK);
}

ChildProcess::~ChildProcess() {
  close_once(input_.writer);
  close_once(output_.reader);
  static_cast<void>(await_end());
  kill(-pid_, SIGKILL);
  while (waitpid(pid_, nullptr, 0) < 0 && errno == EINTR) continue;
}

std::string ChildProcess::exchange(const std::string& line) {
  const Clock::time_point start = Clock::now();
  send(line + "\n", start);
  return receive(start);
}

void ChildProcess::send(const std::string& text, Clock::time_point start) {
  for (std::string_view left = text; !left.empty();) {
    wait_until_ready(input_.writer, POLLOUT, start);
    const ssize_t written = write_quietly(input_.writer, left);
    if (written == -EAGAIN || written == -EINTR) continue;
    if (written < 0) return;  // it no longer reads; what it wrote, or how it ended, tells more
    left.remove_prefix(static_cast<std::size_t>(written));
  }
}

std::string ChildProcess::receive(Clock::time_point start) {
  std::size_t end = received_.find('\n');
  while (end == std::string::npos && received_.size() <= longest_line_) {
    wait_until_ready(output_.reader, POLLIN, start);
    std::array<char, 16384> buffer;
    const ssize_t count = read(output_.reader, buffer.data(), buffer.size());
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) throw std::runtime_error(await_end().value_or("it closed its standard output"));
    const std::size_t searched = received_.size();
    received_.append(buffer.data(), static_cast<std::size_t>(count));
    end = received_.find('\n', searched);
  }
  if (end > longest_line_) throw std::runtime_error(fmt::format("it sent a line of over {} bytes", longest_line_));
  std::string line = received_.substr(0, end);
  received_.erase(0, end + 1);
  return line;
}

void ChildProcess::wait_until_ready(int descriptor, short event, Clock::time_point start) const {
  for (pollfd watch{descriptor, event, 0};;) {
    const double left = seconds_ - std::chrono::duration<double>(Clock::now() - start).count();
    if (left <= 0) {
      throw std::runtime_error(fmt::format(
          "it gave no answer within {} seconds; it must flush each line, or be given more with --agent-seconds",
          seconds_));
    }
    if (poll(&watch, 1, static_cast<int>(std::min(left, 60.0) * 1000) + 1) > 0) return;
  }
}

std::optional<std::string> ChildProcess::await_end() const {
  // It stays unreaped, so that no other process can take its id before the destructor signals the group.
  for (const auto limit = Clock::now() + grace; Clock::now() < limit;) {
    siginfo_t end{};
    if (waitid(P_PID, static_cast<id_t>(pid_), &end, WEXITED | WNOHANG | WNOWAIT) == 0 && end.si_pid != 0)
      return fmt::format("it {} {}", end.si_code == CLD_EXITED ? "exited with status" : "died of signal",
                         end.si_status);
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
  return std::nullopt;
}

}  // namespace mw::detail
