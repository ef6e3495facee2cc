#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <cstdint>

namespace mw::detail {

/// Reserves room in a string or a vector, in huge pages if it is large: touching small ones costs more than parsing.
template <class Buffer>
void reserve_large(Buffer& buffer, std::size_t count) {
  constexpr std::size_t huge_page = std::size_t{2} << 20U;
  buffer.reserve(count);
  const std::size_t size = count * sizeof(typename Buffer::value_type);
  const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(buffer.data()) % huge_page;
  if (size < skipped + huge_page) return;
  madvise(reinterpret_cast<char*>(buffer.data()) + skipped, (size - skipped) / huge_page * huge_page, MADV_HUGEPAGE);
}

}  // namespace mw::detail
