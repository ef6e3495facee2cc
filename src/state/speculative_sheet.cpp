// The part of SpeculativeView that keeps sheets. Only activations read one and only actions write it, so moments are
// fine enough here.

#include <algorithm>
#include <boost/container/static_vector.hpp>
#include <cstring>
#include <mutex>

#include "state/speculative_view.hpp"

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
