#include "base/arena.hpp"

#include <sys/mman.h>

#include <cstdlib>
#include <mutex>
#include <new>
#include <vector>

#include "base/prefetch.hpp"

#ifdef MASWARP_JEMALLOC
#include <jemalloc/jemalloc.h>
#endif

namespace mw::detail {

#ifdef MASWARP_JEMALLOC

namespace {

struct IdleArenas {
  std::mutex mutex;
  std::vector<unsigned> indices;
};

IdleArenas& idle_arenas() {
  static IdleArenas idle;
  return idle;
}

}  // namespace

Arena::Arena() {
  IdleArenas& idle = idle_arenas();
  const std::scoped_lock lock(idle.mutex);
  if (!idle.indices.empty()) {
    index_ = idle.indices.back();
    idle.indices.pop_back();
    return;
  }
  std::size_t size = sizeof index_;
  if (mallctl("arenas.create", &index_, &size, nullptr, 0) != 0) index_ = 0;  // none left: share the default one
}

Arena::~Arena() {
  IdleArenas& idle = idle_arenas();
  const std::scoped_lock lock(idle.mutex);
  idle.indices.push_back(index_);
}

void* Arena::allocate(std::size_t size) const {
  // The first touch of a page costs microseconds, and large runs miss the TLB at every event.
  const bool huge = size >= huge_page;
  void* block =
      mallocx(size, MALLOCX_ARENA(index_) | MALLOCX_TCACHE_NONE | MALLOCX_ALIGN(huge ? huge_page : cache_line));
  if (block == nullptr) throw std::bad_alloc();
  if (huge) madvise(block, size / huge_page * huge_page, MADV_HUGEPAGE);
  return block;
}

void Arena::release(void* block) { dallocx(block, MALLOCX_TCACHE_NONE); }

#else

Arena::Arena() = default;
Arena::~Arena() = default;
void* Arena::allocate(std::size_t size) const { return ::operator new (size, std::align_val_t{cache_line}); }
void Arena::release(void* block) { ::operator delete (block, std::align_val_t{cache_line}); }

#endif

}  // namespace mw::detail
