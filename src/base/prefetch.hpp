#pragma once

#include <cstddef>

namespace mw::detail {

inline constexpr std::size_t cache_line = 64;

/// Starts memory on its way to the cache. Any address will do.
inline void prefetch(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");  // or GCC removes a function that only prefetches
}

/// Also takes the line from other cores, which a store or a lock would have to wait for.
inline void prefetch_to_write(const void* address) {
#if defined(__x86_64__)
  asm volatile("prefetchw (%0)" : : "r"(address));  // processors without it ignore it
#else
  __builtin_prefetch(address, 1);
  asm volatile("");
#endif
}

inline void prefetch_to_write(const void* first, std::size_t size) {
  const auto* bytes = static_cast<const char*>(first);
  for (std::size_t at = 0; at < size; at += cache_line) prefetch_to_write(bytes + at);
  prefetch_to_write(bytes + size - 1);
}

inline void prefetch(const void* first, std::size_t size) {
  const auto* bytes = static_cast<const char*>(first);
  for (std::size_t at = 0; at < size; at += cache_line) prefetch(bytes + at);
  prefetch(bytes + size - 1);
}

}  // namespace mw::detail
