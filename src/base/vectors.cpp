#include "base/vectors.hpp"

#include <sys/mman.h>

#include <new>

#include "base/arena.hpp"

namespace mw::detail {
namespace {

bool deserves_huge_pages(std::size_t size) { return size >= huge_page / 4; }

}  // namespace

void* allocate_bulk(std::size_t size) {
  if (!deserves_huge_pages(size)) return ::operator new(size);
  const std::size_t whole_pages = (size + huge_page - 1) / huge_page * huge_page;
  void* block = ::operator new (whole_pages, std::align_val_t{huge_page});
  madvise(block, whole_pages, MADV_HUGEPAGE);
  return block;
}

void release_bulk(void* block, std::size_t size) {
  if (!deserves_huge_pages(size)) return ::operator delete(block);
  ::operator delete (block, std::align_val_t{huge_page});
}

}  // namespace mw::detail
