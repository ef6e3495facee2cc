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
#if defined(__x86_64__) && defined(__clang__)
  asm volatile("prefetchw (%0)" : : "r"(address));  // processors without it ignore it
#elif defined(__x86_64__)
  asm volatile("prefetchw %a0" : : "p"(address));  // this form, which Clang refuses, folds in the address's sum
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

template <std::size_t Count>
void prefetch_lines(const std::byte* first) {
#pragma GCC unroll 8
  for (std::size_t line = 0; line < Count; ++line) prefetch(first + line * cache_line);
}

/// Some processors drop a prefetch while about two dozen lines are on their way, so no burst is longer than this.
inline constexpr std::size_t longest_burst = 16;

/// Calls `visit` for each of `items`, well after prefetching `address_of(item)`.
template <class Items, class Address, class Visit>
void for_each_prefetching(const Items& items, Address address_of, Visit visit) {
  const std::size_t count = items.size();
  for (std::size_t i = 0; i < count + longest_burst; ++i) {
    if (i >= longest_burst) visit(items[i - longest_burst]);
    if (i < count) prefetch(address_of(items[i]));
  }
}

}  // namespace mw::detail
