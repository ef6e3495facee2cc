#pragma once

#include <cstddef>

namespace mw::detail {

inline constexpr std::size_t huge_page = std::size_t{2} << 20U;

/// A jemalloc arena. Creating one is slow and their number is limited, so a process reuses them.
class Arena {
 public:
  Arena();
  Arena(const Arena&) = delete;
  Arena& operator=(const Arena&) = delete;
  ~Arena();

  /// Aligned to a cache line. Throws std::bad_alloc.
  [[nodiscard]] void* allocate(std::size_t size) const;
  /// For a block of any arena, on any thread.
  static void release(void* block);

 private:
  unsigned index_ = 0;
};

}  // namespace mw::detail
