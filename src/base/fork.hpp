#pragma once

#include <cstddef>
#include <functional>

namespace mw::detail {

/// Calls `work(0)` to `work(count - 1)`, perhaps at once, and waits for all.
using Fork = std::function<void(std::size_t count, const std::function<void(std::size_t)>& work)>;

/// The Fork of one thread.
inline void in_turn(std::size_t count, const std::function<void(std::size_t)>& work) {
  for (std::size_t i = 0; i < count; ++i) work(i);
}

}  // namespace mw::detail
