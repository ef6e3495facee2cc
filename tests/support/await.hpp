#pragma once

#include <doctest/doctest.h>

#include <chrono>
#include <functional>
#include <thread>

namespace mw::test {

/// Waits for something that another process is sure to bring about. The deadline only keeps a failure from hanging.
inline void await(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(1);
  while (!condition()) {
    REQUIRE_MESSAGE((std::chrono::steady_clock::now() < deadline), "it never happened");
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
}

}  // namespace mw::test
