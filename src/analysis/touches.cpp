#include "analysis/touches.hpp"

#include <algorithm>
#include <bit>

namespace mw::detail {

void Touches::merge_repeats() {
  std::sort(seen_.begin(), seen_.end(),
            [](const Seen& a, const Seen& b) { return std::tie(a.type, a.object) < std::tie(b.type, b.object); });
  std::size_t kept = 0;
  for (const Seen& each : seen_) {
    if (kept > 0 && seen_[kept - 1].type == each.type && seen_[kept - 1].object == each.object) {
      seen_[kept - 1].attributes |= each.attributes;
    } else {
      seen_[kept++] = each;
    }
  }
  seen_.resize(kept);
}

/// Line by line through each row of blocks, which needs no sort.
void Touches::list_cells(const FieldLayout& field, std::span<const Seen> blocks) {
  const unsigned side = 1U << field.block_shift;
  while (!blocks.empty()) {
    const std::uint64_t row_end = (blocks[0].object / blocks_across(field) + 1) * blocks_across(field);
    const auto row = blocks.first(
        std::partition_point(blocks.begin(), blocks.end(), [&](const Seen& each) { return each.object < row_end; }) -
        blocks.begin());
    for (unsigned line = 0; line < side; ++line) {
      for (const Seen& block : row) {
        const Cell first = cell_at(field, {block.object, line * side});
        const std::uint64_t number = static_cast<std::uint64_t>(first.y) * field.size.x + first.x;
        for (Mask cells = block.attributes >> (line * side) & (bit(side) - 1); cells != 0; cells &= cells - 1) {
          touch_.variables.push_back({field.block_type, 0, number + std::countr_zero(cells)});
        }
      }
    }
    blocks = blocks.subspan(row.size());
  }
}

void Touches::end(const EventContext& event) {
  countdown = 1;
  if ((event.outcome.activations | event.outcome.actions) == 0) return seen_.clear();
  touch_.time = event.now.time();
  touch_.lp = event.lp->id();
  touch_.kind = event.lp->state.kind();
  touch_.variables.clear();
  merge_repeats();
  for (std::span<const Seen> rest = seen_; !rest.empty();) {
    const TypeIndex type = rest[0].type;
    const auto same =
        rest.first(std::partition_point(rest.begin(), rest.end(), [&](const Seen& each) { return each.type == type; }) -
                   rest.begin());
    rest = rest.subspan(same.size());
    if (const FieldLayout* field = schema_.field_of(type)) {
      list_cells(*field, same);
      continue;
    }
    for (unsigned attribute = 0; attribute < schema_.types[type].visible; ++attribute) {
      for (const Seen& each : same) {
        if ((each.attributes & bit(attribute)) != 0) touch_.variables.push_back({type, attribute, each.object});
      }
    }
  }
  seen_.clear();
  take_(touch_);
}

}  // namespace mw::detail
