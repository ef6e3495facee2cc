#include "store/cell_index.hpp"

#include <bit>

#include "schema/value.hpp"

namespace mw::detail {

void RankedSet::toggle(std::uint64_t number) {
  const int change = ((words_[number / 64] ^= bit(number % 64)) & bit(number % 64)) != 0 ? 1 : -1;
  size_ += change;
  for (std::size_t i = number / 64 + 1; i < sums_.size(); i += i & -i) sums_[i] += change;
}

std::uint64_t RankedSet::select(std::int64_t rank) const {
  std::size_t word = 0;
  for (std::size_t step = std::bit_floor(words_.size()); step > 0; step /= 2) {
    if (word + step < sums_.size() && sums_[word + step] <= rank) rank -= sums_[word += step];
  }
  Mask bits = words_[word];
  for (; rank > 0; --rank) bits &= bits - 1;
  return word * 64 + std::countr_zero(bits);
}

CellIndex::Value* CellIndex::find(const Format& format, const Limits& wanted) {
  for (Value& value : values) {
    if (same_value(format, value.wanted.low.data(), wanted.low.data())) return &value;
  }
  return nullptr;
}

}  // namespace mw::detail
