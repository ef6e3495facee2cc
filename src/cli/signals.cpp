#include "cli/signals.hpp"

#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdint>
#include <ctime>

#include "cli/command.hpp"

namespace mw::detail {
namespace {

/// `timeout`, and a terminal with a wrapper script, deliver one request as two signals.
constexpr std::int64_t same_request_ms = 1000;

/// When the first signal came; 0 before it. It guards no other data, so relaxed order is enough.
std::atomic<std::int64_t> requested_at_ms = 0;

void on_interrupt(int signal) {
  timespec clock{};
  clock_gettime(CLOCK_MONOTONIC, &clock);
  const std::int64_t now = clock.tv_sec * 1000 + clock.tv_nsec / 1'000'000 + 1;
  std::int64_t first = 0;
  if (requested_at_ms.compare_exchange_strong(first, now, std::memory_order_relaxed)) return;
  // A hang-up comes from the shell and again from the kernel, and is nobody's wish to skip the checkpoint.
  if (signal != SIGHUP && now - first >= same_request_ms) _exit(exit_interrupted);
}

void handle(int signal, void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  sigaction(signal, &action, nullptr);
}

}  // namespace

void catch_interrupts() {
  handle(SIGINT, on_interrupt);
  handle(SIGTERM, on_interrupt);
  struct sigaction inherited {};
  sigaction(SIGHUP, nullptr, &inherited);
  if (inherited.sa_handler != SIG_IGN) handle(SIGHUP, on_interrupt);  // `nohup` ignores it
}

bool interrupt_requested() { return requested_at_ms.load(std::memory_order_relaxed) != 0; }

void survive_failed_writes() {
  // Handled, not ignored: an outside agent would inherit an ignored signal.
  for (const int signal : {SIGPIPE, SIGXFSZ}) handle(signal, [](int /*signal*/) {});
}

}  // namespace mw::detail
