// The part of SpeculativeView that keeps sheets. Only activations read one and only actions write it, so moments are
// fine enough here.

#include <algorithm>
#include <boost/container/static_vector.hpp>
#include <cstring>
#include <mutex>

#include "store/speculative_view.hpp"

namespace mw::detail {
namespace {

bool differs_within(const Square& square, Cell corner, const std::byte* before, const std::byte* after) {
  const Cell first = square.first - corner;
  for (int y = std::max(first.y, 0); y < std::min(first.y + square.side, Sheet::block_side); ++y) {
    for (int x = std::max(first.x, 0); x < std::min(first.x + square.side, Sheet::block_side); ++x) {
      if (before[y * Sheet::block_side + x] != after[y * Sheet::block_side + x]) return true;
    }
  }
  return false;
}

}  // namespace

[[gnu::flatten]] bool SpeculativeView::glance(const Sheet& sheet, const Square& square, std::byte* values) {
  check();
  Pane& pane = sheet.pane_at(square.first);
  const std::scoped_lock lock(pane.lock);
  if (pane.last_write > key_.moment()) return false;
  sheet.copy(square, values);
  if (attempt_ != nullptr) log_.add_by_moment(pane.reads, *attempt_).square = square;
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
  log_.doom(value.reads, Key::first_of(period.from), Key::first_of(period.until),
            [](const ReadRecord& /*read*/) { return true; });
}

/// Makes a block hold `after` instead of `before` for the period.
[[gnu::noinline]] void SpeculativeView::assign(Sheet& sheet, Cell corner, const Period& period, const std::byte* before,
                                               const std::byte* after) {
  boost::container::static_vector<std::unique_lock<SpinLock>, 4> locks;
  sheet.for_each_pane_over(corner, [&](Pane& pane) {
    locks.emplace_back(pane.lock);
    pane.last_write = std::max(pane.last_write, period.from);
    log_.doom(pane.reads, Key::first_of(period.from), Key::first_of(period.until),
              [&](const ReadRecord& read) { return differs_within(read.square, corner, before, after); });
  });
  if (period.until == Moment::last()) sheet.assign(corner, after);
}

}  // namespace mw::detail
