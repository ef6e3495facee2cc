#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <mutex>
#include <vector>

#include "store/object.hpp"

namespace mw::detail {

/// A set of numbers below a bound, which finds its k-th in logarithmic time (a Fenwick tree over words of bits).
class RankedSet {
 public:
  explicit RankedSet(std::size_t bound) : words_(bound / 64 + 1), sums_(words_.size() + 1) {}

  void toggle(std::uint64_t number);
  [[nodiscard]] std::int64_t size() const { return size_; }
  /// From 0.
  [[nodiscard]] std::uint64_t select(std::int64_t rank) const;

 private:
  std::vector<Mask> words_;
  std::vector<std::int32_t> sums_;
  std::int64_t size_ = 0;
};

/// The cells of one field that hold each of a few rare values, numbered row by row. Its FieldStore owns it. A value is
/// added only while nothing speculates and nobody writes the field, so a writer may test `values.empty()` without the
/// mutex, which guards all.
struct CellIndex {
  static constexpr std::size_t most_values = 16;

  struct Value {
    Limits wanted;
    RankedSet latest;
    std::multimap<Moment, std::uint64_t> changes{};  // uncommitted ones; each toggles a cell from its moment on
    Link<ReadRecord> reads{};
  };

  std::mutex mutex;
  std::deque<Value> values;
  std::vector<Limits> requests;  // from speculative events, which had to scan the field

  Value* find(const Format& format, const Limits& wanted);
};

}  // namespace mw::detail
