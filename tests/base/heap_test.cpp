#include "base/heap.hpp"

#include <doctest/doctest.h>
#include <malloc.h>

#include <thread>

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

TEST_CASE("heaps on several threads never hand out one block twice" * doctest::test_suite("threads")) {
  RunMemory memory(SIZE_MAX);
  std::atomic<int> clashes{0};
  const auto churn = [&](std::uint64_t mark) {
    Heap heap(memory);
    for (int round = 0; round < 200; ++round) {
      std::vector<std::uint64_t*> blocks(300);
      for (std::uint64_t*& block : blocks) *(block = static_cast<std::uint64_t*>(heap.allocate(2048))) = mark;
      for (std::uint64_t* block : blocks) {
        clashes += *block != mark ? 1 : 0;
        heap.release(block, 2048);
      }
    }
  };
  for (auto threads = std::array{std::thread(churn, 1), std::thread(churn, 2), std::thread(churn, 3)};
       auto& thread : threads)
    thread.join();
  CHECK(clashes == 0);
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
