#pragma once

#include <cstddef>
#include <functional>

namespace mw::detail {

class Heap;

/// Calls `work(0)` to `work(count - 1)`, perhaps at once, and waits for all.
using Fork = std::function<void(std::size_t count, const std::function<void(std::size_t)>& work)>;

/// The Fork of one thread.
inline void in_turn(std::size_t count, const std::function<void(std::size_t)>& work) {
  for (std::size_t i = 0; i < count; ++i) work(i);
}

using Task = std::function<void(std::size_t, Heap&)>;
/// A Fork whose tasks may allocate, since each gets a heap that no other uses meanwhile.
using HeapFork = std::function<void(std::size_t count, const Task& task)>;

/// The HeapFork of one thread.
inline HeapFork in_turn_with(Heap& heap) {
  return [&heap](std::size_t count, const Task& task) { in_turn(count, [&](std::size_t i) { task(i, heap); }); };
}

}  // namespace mw::detail
