#include "store/index_page.hpp"

#include <doctest/doctest.h>

#include <set>
#include <tuple>
#include <vector>

#include "maswarp/random.hpp"

namespace mw::detail {
namespace {

TEST_CASE("a line stays in the order of bins and ids as its rows move") {
  using Row = std::tuple<unsigned, std::uint64_t, std::uint64_t>;  // bin, id, value
  constexpr std::size_t stride = sizeof(Id) + sizeof(std::uint64_t);
  RunMemory memory(SIZE_MAX);
  Heap heap(memory);
  IndexPage page;
  Random random(1, 1);
  std::vector<Row> rows;
  for (std::uint64_t id = 0; id < 12; ++id) {
    rows.emplace_back(random.below(IndexPage::most_bins), id, id);
    page.insert(std::get<0>(rows.back()), Id{id}, reinterpret_cast<const std::byte*>(&id), stride, heap);
  }
  for (int version = 0; version < 2000; ++version) {
    auto& [bin, id, value] = rows[random.below(rows.size())];
    const unsigned from = std::exchange(bin, random.below(IndexPage::most_bins));
    value = random.bits();
    page.move(from, bin, Id{id}, reinterpret_cast<const std::byte*>(&value), stride);

    std::vector<Row> found;
    for (int each = 0; each < static_cast<int>(IndexPage::most_bins); ++each) {
      const std::span<const std::byte> bytes = page.bins(each, each);
      for (std::size_t at = 0; at < bytes.size(); at += stride)
        found.emplace_back(each, load<std::uint64_t>(&bytes[at]), load<std::uint64_t>(&bytes[at + sizeof(Id)]));
    }
    const std::set<Row> expected(rows.begin(), rows.end());
    REQUIRE(found == std::vector(expected.begin(), expected.end()));
  }
}

}  // namespace
}  // namespace mw::detail
