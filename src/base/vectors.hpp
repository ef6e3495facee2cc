#pragma once

#include <boost/align/aligned_allocator.hpp>
#include <cstddef>
#include <vector>

namespace mw::detail {

void* allocate_bulk(std::size_t size);
void release_bulk(void* block, std::size_t size);

template <class T>
struct BulkAllocator {
  using value_type = T;

  BulkAllocator() = default;
  template <class Other>
  explicit BulkAllocator(const BulkAllocator<Other>& /*other*/) {}

  T* allocate(std::size_t count) { return static_cast<T*>(allocate_bulk(count * sizeof(T))); }
  void deallocate(T* block, std::size_t count) { release_bulk(block, count * sizeof(T)); }
  friend bool operator==(BulkAllocator /*a*/, BulkAllocator /*b*/) { return true; }
};

/// For a list with an element for each LP. A long one lies in huge pages, since the first touch of each small page
/// costs microseconds.
template <class T>
using BulkVector = std::vector<T, BulkAllocator<T>>;

/// For what one worker writes at every event. It shares no pair of cache lines with what others read.
template <class T>
using OwnVector = std::vector<T, boost::alignment::aligned_allocator<T, 128>>;

}  // namespace mw::detail
