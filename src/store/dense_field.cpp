#include "store/dense_field.hpp"

#include <cstring>
#include <memory>

namespace mw::detail {

Sheet::Sheet(const FieldLayout& field, Heap& heap) {
  const auto areas = [&](int side, unsigned shift) { return static_cast<std::size_t>((side - 1) >> shift) + 1; };
  strip_size_ = areas(field.size.y, 3) * block_size;
  // One strip more, for prefetching.
  const std::size_t size = (areas(field.size.x, 3) + 1) * strip_size_ + block_size;

  // Large panes stay in the cache; small ones are seldom wanted by two CLPs at once.
  constexpr std::size_t fewest_panes = 512;
  const auto count_with = [&](unsigned shift) { return areas(field.size.x, shift) * areas(field.size.y, shift); };
  while (pane_shift_ < 4 && count_with(pane_shift_ + 1) >= fewest_panes) ++pane_shift_;
  panes_across_ = areas(field.size.x, pane_shift_);
  const std::size_t panes = count_with(pane_shift_);
  panes_ = static_cast<Pane*>(heap.allocate(panes * sizeof(Pane) + size));
  std::uninitialized_default_construct_n(panes_, panes);
  cells_ = static_cast<std::byte*>(
      std::memset(static_cast<void*>(panes_ + panes), static_cast<int>(field.initial[0]), size));
}

}  // namespace mw::detail
