#include "base/heap.hpp"

#include <doctest/doctest.h>
#include <malloc.h>

namespace mw::detail {
namespace {

TEST_CASE("blocks that one heap allocates and another frees are reused, even while a pool of another size grows") {
  constexpr int rounds = 400'000;
  constexpr std::size_t kept = 16;
  constexpr std::size_t passed_on = 2048;
  RunMemory memory(2 * kept * rounds);
  Heap sender(memory);
  Heap receiver(memory);
  const auto trade = [&] {
    for (int round = 0; round < rounds; ++round) {
      sender.allocate(kept);
      receiver.release(sender.allocate(passed_on), passed_on);
    }
  };
  CHECK_NOTHROW(trade());
}

TEST_CASE("a large block is not rounded up to whole huge pages") {
  const Arena arena;
  for (const std::size_t size : {std::size_t{600'000}, huge_page + 1000}) {
    void* block = arena.allocate(size);
    CHECK(malloc_usable_size(block) <= size + size / 4);
    Arena::release(block);
  }
}

}  // namespace
}  // namespace mw::detail
