#include "queue/prefetcher.hpp"

#include <algorithm>

#include "event/operation.hpp"

namespace mw::detail {

Prefetcher::Prefetcher(const EventContext& event)
    : event_(event), last_byte_(std::min(event.run_state.lp_size(), 5 * cache_line) - 1) {
  for (const KindInfo& kind : event.model.kinds) {
    if (const Geometry* geometry = geometries_.emplace_back(event.schema.types[kind.type].geometry))
      bins_ = geometry->tiling.bins;
  }
  // A small world stays in the cache anyway, and in one with many layers most guesses would be wrong.
  constexpr std::size_t most_layers = 2;
  constexpr std::int64_t fewest_bins = 8192;
  constexpr std::uint64_t fewest_blocks = 4096;
  event.run_state.store.for_each_index([&](const Index& index) {
    const bool spatial = index.type().role == Role::object && index.type().geometry != nullptr;
    if (spatial && std::int64_t{bins_.x} * bins_.y >= fewest_bins && layers_.size() < most_layers)
      layers_.push_back({&index});
  });
  for (const auto& field : event.run_state.store.fields()) {
    if (field->block_count() >= fewest_blocks && fields_.size() < most_layers) fields_.push_back(field.get());
  }
  worthwhile_ = (!layers_.empty() || !fields_.empty()) && std::max(bins_.x, bins_.y) <= UINT16_MAX;
}

[[gnu::noinline]] void Prefetcher::burst(std::span<const QueueEntry> upcoming, bool afresh) {
  constexpr std::size_t length = longest_burst / 2;
  next_burst_ = upcoming.size() - std::min(length, upcoming.size());
  for (std::size_t i = afresh ? 0 : first_ahead; i < std::min(first_ahead + length, upcoming.size()); ++i) {
    prefetch_to_write(upcoming[i].lp);
    if (upcoming[i].message != nullptr) prefetch(upcoming[i].message);
  }
}

void Prefetcher::look_at_targets(std::span<const QueueEntry> upcoming) const {
  if (upcoming.size() <= tiles_ahead) return;
  const EventMessage& message = *upcoming[tiles_ahead].message;
  if (message.kind != MessageKind::action || message.own_body_only) return;
  Store& store = event_.run_state.store;
  for (const Operation& operation : Operations(message.payload(), message.size)) {
    if (operation.is_on_cell()) {
      prefetch_to_write(&store.field_of(operation.type)->block(operation.target), 2 * cache_line);
    } else if (operation.has_object()) {
      store.directory().expect({operation.target});
    }
  }
}

void Prefetcher::look_around(const LpState& state) {
  if (!has_spot(state)) return;
  ++looks_;
  const Bin spot{static_cast<int>(state.home_site & UINT16_MAX), static_cast<int>(state.home_site >> 16U)};
  for (Layer& layer : layers_) {
    Surroundings& found = layer.between_stages[looks_ % layer.between_stages.size()];
    if (layer.sweeps != layer.index->sweeps()) [[unlikely]] {
      layer.sweeps = layer.index->sweeps();
      layer.between_stages = {};
    }
    look_at_rows(layer, found);
    look_at_tiles(layer, spot, found);
  }
  for (const FieldStore* field : fields_) field->prefetch_around(spot, bins_, event_.uses_blocks(state.kind_number));
}

void Prefetcher::look_at_tiles(const Layer& layer, Bin spot, Surroundings& found) {
  const Index& index = *layer.index;
  const unsigned shift = index.tiling().shift;
  const unsigned last = (1U << shift) - 1;
  const unsigned last_row = index.tiling().bins.y - 1;
  const unsigned x = spot.x;
  const unsigned y = spot.y;
  const unsigned above = std::max(y, 1U) - 1;
  const unsigned below = std::min(y + 1, last_row);
  const auto look_at_column = [&](Strip& strip, unsigned column, unsigned first, unsigned end) {
    strip.pages[0] = nullptr;
    if (column >= static_cast<unsigned>(index.tiling().bins.x)) return;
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
    const std::byte* rows = middle.pages[i]->guess_bin(middle.first);
    if (has_more) put_off_[i] = rows;
    prefetch_lines<2>(rows);
    if (usual > cache_line) prefetch_lines<2>(rows + 2 * cache_line);
  }
  has_put_off_ = has_put_off_ || has_more;
  if (looks_ % 8 == 0) layer.learn(middle.pages[1]->guess_bytes(middle.first, middle.last));
  if (side.pages[0] == nullptr) return;
#pragma GCC unroll 3
  for (IndexPage* page : side.pages) {
    const std::byte* rows = page->guess_bin(side.first);
    prefetch_lines<2>(rows);
    if (usual > cache_line) prefetch_lines<2>(rows + 2 * cache_line);
  }
}

}  // namespace mw::detail
