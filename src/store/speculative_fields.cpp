// The part of SpeculativeView that keeps a field's dense copy and its index of cells. Only activations read those and
// only actions write them, so moments are fine enough here.

#include <algorithm>
#include <boost/container/static_vector.hpp>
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
  throw_if_invalidated();
  DenseArea& area = dense.area_at(square.first);
  const std::scoped_lock lock(area.lock);
  if (area.last_write > key_.moment()) return false;
  dense.copy(square, values);
  if (execution_ != nullptr) log_.add_by_moment(area.reads, *execution_).square = square;
  return true;
}

bool SpeculativeView::pick_cell(FieldStore& field, const Limits& wanted, Random& random, std::optional<Cell>& cell) {
  CellIndex& index = field.index;
  const std::scoped_lock lock(index.mutex);
  CellIndex::Value* value = index.find(field.layout.format, wanted);
  if (value == nullptr) {
    if (index.values.size() < CellIndex::most_values && index.requests.empty()) index.requests.push_back(wanted);
    return false;
  }
  if (execution_ != nullptr) log_.add_by_moment(value->reads, *execution_);
  const auto toggle_later_changes = [&] {
    for (auto later = value->changes.upper_bound(key_.moment()); later != value->changes.end(); ++later)
      value->latest.toggle(later->second);
  };
  toggle_later_changes();
  cell = field.pick(value->latest, random);
  toggle_later_changes();
  return true;
}

/// Makes both say that a block holds `rows.after` instead of `rows.before` for the period.
[[gnu::noinline]] void SpeculativeView::update_field(FieldStore& field, Id block, const Period& period,
                                                     const Rows& rows) {
  const Key from = Key::first_of(period.from);
  const Key until = Key::first_of(period.until);
  if (field.dense) {
    const Cell corner = cell_at(field.layout, {block.value, 0});
    boost::container::static_vector<std::unique_lock<SpinLock>, 4> locks;
    field.dense->for_each_area_over(corner, [&](DenseArea& area) {
      locks.emplace_back(area.lock);
      area.last_write = std::max(area.last_write, period.from);
      log_.invalidate(area.reads, from, until, [&](const ReadRecord& read) {
        return differs_within(read.square, corner, rows.before, rows.after);
      });
    });
    if (period.until == Moment::last()) field.dense->assign(corner, rows.after);
  }
  field.for_each_indexed_change(block, rows.before, rows.after, [&](CellIndex::Value& value, std::uint64_t cell) {
    value.changes.erase(value.changes.begin(), value.changes.lower_bound(gvt_));
    value.changes.emplace(period.from, cell);
    if (period.until == Moment::last()) {
      value.latest.toggle(cell);
    } else {
      value.changes.emplace(period.until, cell);
    }
    // Any change to the cells shifts their ranks, so it misleads every reader.
    log_.invalidate(value.reads, from, until, [](const ReadRecord& /*read*/) { return true; });
  });
}

}  // namespace mw::detail
