#include "queue/prefetcher.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace mw::detail {

Prefetcher::Prefetcher(const EventContext& event)
    : event_(event),
      store_(event.run_state.store),
      last_byte_(std::min(event.run_state.lp_size(), 5 * cache_line) - 1) {
  const Schema& schema = event.schema;
  for (const KindInfo& kind : event.model.kinds) {
    const Type& type = schema.types[kind.type];
    positions_.push_back(type.position >= 0 ? &type.attributes[type.position] : nullptr);
  }
  // A small world stays in the cache anyway, and in one with many layers most guesses would be wrong.
  constexpr std::size_t most_layers = 2;
  constexpr double fewest_cells = 8192;
  constexpr std::uint64_t fewest_blocks = 4096;
  store_.for_each_index([&](const Index& index) {
    const Vec2 cells = index.grid().cells();
    const bool spatial = index.type().role == Role::object && index.indexing().by == Indexing::By::position;
    if (spatial && cells.x * cells.y >= fewest_cells && layers_.size() < most_layers) layers_.push_back({&index});
  });
  for (const FieldLayout& field : schema.fields) {
    if (store_.block_count(field.block_type) < fewest_blocks || fields_.size() + dense_fields_.size() == most_layers)
      continue;
    const DenseField* dense = store_.dense(field.block_type);
    dense != nullptr ? dense_fields_.push_back(dense) : fields_.push_back(&field);
  }
  has_fields_ = !dense_fields_.empty() || !fields_.empty();
  worthwhile_ = !layers_.empty() || has_fields_;
  if (!worthwhile_) return;
  // A power of two keeps the cells of a grid exact.
  std::frexp(std::max(schema.space.width(), schema.space.height()), &spot_exponent_);
  spots_per_unit_ = std::ldexp(1, 16 - spot_exponent_);
  for (Layer& layer : layers_) {
    const Vec2 cells = Vec2(layer.index->grid().cells()) * (0x1p32 / spots_per_unit_);
    layer.cells_per_spot = {static_cast<std::uint64_t>(cells.x / schema.space.width()),
                            static_cast<std::uint64_t>(cells.y / schema.space.height())};
  }
}

void Prefetcher::look_at(const FieldLayout& field, Cell cell) const {
  const int reach = field.block_shift == 3 ? 2 : 1;
  const std::size_t size = sizeof(Object) + store_.schema().types[field.block_type].row_size;
  const Cell low{std::max(cell.x - reach, 0), std::max(cell.y - reach, 0)};
  const Cell high{std::min(cell.x + reach, field.size.x - 1), std::min(cell.y + reach, field.size.y - 1)};
  for (const Cell corner : {low, Cell{high.x, low.y}, Cell{low.x, high.y}, high}) {
    const auto* block =
        reinterpret_cast<const std::byte*>(&store_.block(field.block_type, address_of(field, corner).block));
    prefetch_to_write(block);
    for (std::size_t at = cache_line; at < size; at += cache_line) prefetch(block + at);
  }
}

[[gnu::noinline]] void Prefetcher::burst(std::span<const QueueEntry> upcoming, bool afresh) {
  constexpr std::size_t length = longest_burst / 2;
  next_burst_ = upcoming.size() - std::min(length, upcoming.size());
  for (std::size_t i = afresh ? 0 : first_ahead; i < std::min(first_ahead + length, upcoming.size()); ++i) {
    prefetch_to_write(upcoming[i].lp);
    if (upcoming[i].message != nullptr) prefetch(upcoming[i].message);
  }
}

void Prefetcher::look_around(const LpState& state) {
  if (!has_spot(state)) return;
  ++looks_;
  for (Layer& layer : layers_) {
    Surroundings& found = layer.between_stages[looks_ % layer.between_stages.size()];
    if (layer.sweeps != layer.index->sweeps()) [[unlikely]] {
      layer.sweeps = layer.index->sweeps();
      layer.between_stages = {};
    }
    look_at_rows(layer, found);
    look_at_tiles(layer, state.home_site, found);
  }
  if (has_fields_) look_at_fields(state);
}

void Prefetcher::look_at_tiles(const Layer& layer, std::uint32_t spot, Surroundings& found) {
  const Index& index = *layer.index;
  const unsigned shift = index.grid().tile_shift();
  const unsigned last = (1U << shift) - 1;
  const Cell cells = index.grid().cells();
  const auto x = static_cast<unsigned>((spot & UINT16_MAX) * layer.cells_per_spot[0] >> 32U);
  const unsigned last_row = cells.y - 1;
  const auto y = std::min(static_cast<unsigned>((spot >> 16U) * layer.cells_per_spot[1] >> 32U), last_row);
  const unsigned above = std::max(y, 1U) - 1;
  const unsigned below = std::min(y + 1, last_row);
  const auto look_at_column = [&](Strip& strip, unsigned column, unsigned first, unsigned end) {
    strip.pages[0] = nullptr;
    if (column >= static_cast<unsigned>(cells.x)) return;
    // A layer is large enough to have tiles of several pages, so three lie in at most two.
    Tile* upper = index.guess({static_cast<int>(column >> shift), static_cast<int>(above >> shift)});
    Tile* lower = index.guess({static_cast<int>(column >> shift), static_cast<int>(below >> shift)});
    if (upper == nullptr || lower == nullptr) return;
    IndexPage* top = upper->pages() + (above & last);
    IndexPage* bottom = lower->pages() + (below & last);
    strip = {{top, ((y & last) != 0 ? upper : lower)->pages() + (y & last), bottom}, first, end};
    prefetch_to_write(upper);
    prefetch_to_write(lower);
#pragma GCC unroll 3
    for (const IndexPage* page : strip.pages) {
      prefetch(page);
      prefetch(&page->starts.back());
    }
  };
  const unsigned slot = x & last;
  look_at_column(found.middle, x, std::max(slot, 1U) - 1, std::min(slot + 1, last));
  found.side.pages[0] = nullptr;
  if (slot == 0 || slot == last) look_at_column(found.side, slot == 0 ? x - 1 : x + 1, last - slot, last - slot);
}

void Prefetcher::look_at_rows(Layer& layer, const Surroundings& found) {
  const auto& [middle, side] = found;
  if (middle.pages[0] == nullptr) return;
  // A loop that stopped at the true end would be mispredicted every time.
  const std::size_t usual = layer.usual_bytes();
  const bool has_more = usual > 4 * cache_line;
#pragma GCC unroll 3
  for (std::size_t i = 0; i < put_off_.size(); ++i) {
    const std::byte* rows = middle.pages[i]->guess_cell(middle.first);
    if (has_more) put_off_[i] = rows;
    prefetch_lines<2>(rows);
    if (usual > cache_line) prefetch_lines<2>(rows + 2 * cache_line);
  }
  has_put_off_ = has_put_off_ || has_more;
  if (looks_ % 8 == 0) layer.learn(middle.pages[1]->guess_bytes(middle.first, middle.last));
  if (side.pages[0] == nullptr) return;
#pragma GCC unroll 3
  for (IndexPage* page : side.pages) {
    const std::byte* rows = page->guess_cell(side.first);
    prefetch_lines<2>(rows);
    if (usual > cache_line) prefetch_lines<2>(rows + 2 * cache_line);
  }
}

void Prefetcher::look_at_fields(const LpState& state) const {
  const auto whole = [&](std::uint64_t spots) { return static_cast<int>(spots << spot_exponent_ >> 16U); };
  const Cell cell{whole(state.home_site & UINT16_MAX), whole(state.home_site >> 16U)};
  for (const DenseField* dense : dense_fields_) dense->prefetch_square({cell - Cell{2, 2}, 5});
  if (!event_.uses_blocks(state.kind_number)) return;
  for (const FieldLayout* field : fields_) look_at(*field, cell);
}

}  // namespace mw::detail
