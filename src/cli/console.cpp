#include "cli/console.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <system_error>
#include <utility>

namespace mw::detail {
namespace {

constexpr std::string_view wipe_line = "\r\033[K";
constexpr int bar_width = 24;
constexpr std::chrono::milliseconds redraw_interval{100};

bool put(std::FILE* stream, std::string_view text) {
  return std::fwrite(text.data(), 1, text.size(), stream) == text.size() && std::fflush(stream) == 0;
}

bool on_terminal() { return isatty(STDERR_FILENO) != 0; }

/// Whether a bar is on the screen. Only the thread that runs the command prints.
bool bar_drawn = false;

void wipe_bar() {
  if (std::exchange(bar_drawn, false)) put(stderr, wipe_line);
}

std::size_t terminal_width() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

std::string duration_text(double seconds) {
  if (seconds < 120) return fmt::format("{:.0f} s", seconds);
  return seconds < 7200 ? fmt::format("{:.0f} min", seconds / 60) : fmt::format("{:.3g} h", seconds / 3600);
}

}  // namespace

void print(std::string_view text) {
  wipe_bar();
  if (!put(stdout, text)) throw std::system_error(errno, std::generic_category(), "cannot write to standard output");
}

void tell(std::string_view message) {
  wipe_bar();
  put(stderr, std::string(message) + '\n');
}

void warn(const std::string& message) { tell("warning: " + message); }

ProgressBar::ProgressBar(bool quiet) : visible_(!quiet && on_terminal()) {}

ProgressBar::~ProgressBar() { wipe_bar(); }

bool ProgressBar::due() const { return visible_ && Clock::now() - drawn_ >= redraw_interval; }

void ProgressBar::show(double share, std::string_view label) {
  if (!due()) return;
  drawn_ = Clock::now();
  share = share >= 0 ? std::min(share, 1.0) : 0;
  if (first_share_ < 0) {
    first_share_ = share;
    started_ = drawn_;
  }
  std::string line = fmt::format("[{:{}}] {:3.0f}%  {}", std::string(static_cast<std::size_t>(share * bar_width), '#'),
                                 bar_width, 100 * share, label);
  const double spent = std::chrono::duration<double>(drawn_ - started_).count();
  if (spent > 1 && share > first_share_)
    line += ", " + duration_text(spent * (1 - share) / (share - first_share_)) + " left";
  put(stderr, std::string(wipe_line) + line.substr(0, terminal_width() - 1));
  bar_drawn = true;
}

}  // namespace mw::detail
