// The part of SpeculativeView that keeps dense_fields. Only activations read one and only actions write it, so moments
// are fine enough here.

#include <algorithm>
#include <boost/container/static_vector.hpp>
#include <cstring>
#include <mutex>

#include "store/speculative_view.hpp"

namespace mw::detail {
namespace {

bool differs_within(const Square& square, Cell corner, const std::byte* before, const std::byte* after) {
  const Cell first = square.first - corner;
  for (int y = std::max(first.y, 0); y < std::min(first.y + square.side, DenseField::block_side); ++y) {
    for (int x = std::max(first.x, 0); x < std::min(first.x + square.side, DenseField::block_side); ++x) {
      if (before[y * DenseField::block_side + x] != after[y * DenseField::block_side + x]) return true;
    }
  }
  return false;
}

}  // namespace

[[gnu::flatten]] bool SpeculativeView::read_square(const DenseField& dense, const Square& square, std::byte* values) {
  check();
  DenseArea& area = dense.area_at(square.first);
  const std::scoped_lock lock(area.lock);
  if (area.last_write > key_.moment()) return false;
  dense.copy(square, values);
  if (attempt_ != nullptr) log_.add_by_moment(area.reads, *attempt_).square = square;
  return true;
}

bool SpeculativeView::pick_cell(const FieldLayout& field, const Limits& wanted, Random& random,
                                std::optional<Cell>& cell) {
  CellIndex& index = store_.cell_index(field.block_type);
  const std::scoped_lock lock(index.mutex);
  CellIndex::Value* value = index.find(field.format, wanted);
  if (value == nullptr) {
    if (index.values.size() < CellIndex::most_values && index.requests.empty()) index.requests.push_back(wanted);
    return false;
  }
  if (attempt_ != nullptr) log_.add_by_moment(value->reads, *attempt_);
  const auto toggle_later_changes = [&] {
    for (auto later = value->changes.upper_bound(key_.moment()); later != value->changes.end(); ++later)
      value->latest.toggle(later->second);
  };
  toggle_later_changes();
  cell = pick_from(value->latest, field, random);
  toggle_later_changes();
  return true;
}

/// The caller holds the index's mutex. Any change to the cells shifts their ranks, so it misleads every reader.
[[gnu::noinline]] void SpeculativeView::toggle(CellIndex::Value& value, std::uint64_t cell, const Period& period) {
  value.changes.erase(value.changes.begin(), value.changes.lower_bound(gvt_));
  value.changes.emplace(period.from, cell);
  if (period.until == Moment::last()) {
    value.latest.toggle(cell);
  } else {
    value.changes.emplace(period.until, cell);
  }
  log_.invalidate(value.reads, Key::first_of(period.from), Key::first_of(period.until),
                  [](const ReadRecord& /*read*/) { return true; });
}

/// Makes a block hold `after` instead of `before` for the period.
[[gnu::noinline]] void SpeculativeView::assign(DenseField& dense, Cell corner, const Period& period,
                                               const std::byte* before, const std::byte* after) {
  boost::container::static_vector<std::unique_lock<SpinLock>, 4> locks;
  dense.for_each_area_over(corner, [&](DenseArea& area) {
    locks.emplace_back(area.lock);
    area.last_write = std::max(area.last_write, period.from);
    log_.invalidate(area.reads, Key::first_of(period.from), Key::first_of(period.until),
                    [&](const ReadRecord& read) { return differs_within(read.square, corner, before, after); });
  });
  if (period.until == Moment::last()) dense.assign(corner, after);
}

}  // namespace mw::detail
