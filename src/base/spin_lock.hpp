#pragma once

#include <atomic>
#include <thread>

namespace mw::detail {

inline void relax_cpu() {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
}

/// One byte, for sections of a few dozen instructions.
class SpinLock {
 public:
  // Acquire and release order everything that the lock guards.
  void lock() {
    if (held_.exchange(true, std::memory_order_acquire)) [[unlikely]]
      wait();
  }
  void unlock() { held_.store(false, std::memory_order_release); }
  /// By any thread. For assertions.
  [[nodiscard]] bool is_held() const { return held_.load(std::memory_order_relaxed); }

 private:
  [[gnu::noinline]] void wait() {
    // With more threads than cores the holder may not be running, so spinning on would only delay it.
    constexpr int spins_before_yield = 200;
    for (int spins = 0; held_.load(std::memory_order_relaxed) || held_.exchange(true, std::memory_order_acquire);) {
      if (spins < spins_before_yield) {
        ++spins;
        relax_cpu();
      } else {
        std::this_thread::yield();
      }
    }
  }

  std::atomic<bool> held_{false};
};

}  // namespace mw::detail
