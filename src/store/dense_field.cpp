#include "store/dense_field.hpp"

#include <cstring>
#include <memory>

namespace mw::detail {

DenseField::DenseField(const FieldLayout& field, Heap& heap) {
  const auto along = [&](int side, unsigned shift) { return static_cast<std::size_t>((side - 1) >> shift) + 1; };
  strip_size_ = along(field.size.y, 3) * block_size;
  // One strip more, for prefetching.
  const std::size_t size = (along(field.size.x, 3) + 1) * strip_size_ + block_size;

  // Large areas stay in the cache; small ones are seldom wanted by two CLPs at once.
  constexpr std::size_t fewest_areas = 512;
  const auto count_with = [&](unsigned shift) { return along(field.size.x, shift) * along(field.size.y, shift); };
  while (area_shift_ < 4 && count_with(area_shift_ + 1) >= fewest_areas) ++area_shift_;
  areas_across_ = along(field.size.x, area_shift_);
  const std::size_t areas = count_with(area_shift_);
  areas_ = static_cast<DenseArea*>(heap.allocate(areas * sizeof(DenseArea) + size));
  std::uninitialized_default_construct_n(areas_, areas);
  cells_ = static_cast<std::byte*>(
      std::memset(static_cast<void*>(areas_ + areas), static_cast<int>(field.initial[0]), size));
}

}  // namespace mw::detail
