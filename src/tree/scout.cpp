#include "tree/scout.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace mw::detail {

Scout::Scout(Universe& universe)
    : store_(universe.store), last_byte_(std::min(universe.lp_size(), 5 * cache_line) - 1) {
  const Schema& schema = universe.schema();
  for (const KindInfo& kind : universe.blueprint.kinds) {
    const Type& type = schema.types[kind.type];
    positions_.push_back(type.position >= 0 ? &type.attributes[type.position] : nullptr);
  }
  // A small world stays in the cache anyway, and in one with many layers most guesses would be wrong.
  constexpr std::size_t most_layers = 2;
  constexpr double fewest_cells = 8192;
  constexpr std::uint64_t fewest_blocks = 4096;
  store_.for_each_index([&](const Index& index) {
    const Vec2 cells = index.grid().cells();
    const bool spatial = index.type().role == Role::object && index.type().placing == Placing::position;
    if (spatial && cells.x * cells.y >= fewest_cells && layers_.size() < most_layers) layers_.push_back({&index});
  });
  for (const FieldLayout& field : schema.fields) {
    if (store_.block_count(field.block_type) < fewest_blocks || fields_.size() + sheets_.size() == most_layers)
      continue;
    const Sheet* sheet = store_.sheet(field.block_type);
    sheet != nullptr ? sheets_.push_back(sheet) : fields_.push_back(&field);
  }
  worthwhile_ = !layers_.empty() || !sheets_.empty() || !fields_.empty();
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

template <class Visit>
void Scout::for_each_line_around(const Layer& layer, const Mind& mind, Visit visit) {
  const Index& index = *layer.index;
  const unsigned shift = index.grid().tile_shift();
  const unsigned last = (1U << shift) - 1;
  const auto columns = static_cast<unsigned>(index.grid().cells().x);
  const auto rows = static_cast<unsigned>(index.grid().cells().y);
  const auto x = static_cast<unsigned>((mind.haunt & UINT16_MAX) * layer.cells_per_spot[0] >> 32U);
  const auto y = static_cast<unsigned>((mind.haunt >> 16U) * layer.cells_per_spot[1] >> 32U);
  const auto visit_column = [&](unsigned column, unsigned first, unsigned end) {
    if (column >= columns) return;
#pragma GCC unroll 3
    for (unsigned i = 0; i < 3; ++i) {
      const unsigned row = y + i - 1;
      if (row >= rows) continue;
      if (Tile* tile = index.guess({static_cast<int>(column >> shift), static_cast<int>(row >> shift)}))
        visit(*tile, tile->lines()[row & last], first, end);
    }
  };
  const unsigned slot = x & last;
  visit_column(x, std::max(slot, 1U) - 1, std::min(slot + 1, last));
  if (slot == 0 || slot == last) visit_column(slot == 0 ? x - 1 : x + 1, last - slot, last - slot);
}

void Scout::look_at(const FieldLayout& field, Cell cell) const {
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

[[gnu::noinline]] void Scout::burst(std::span<const Entry> upcoming, bool afresh) {
  constexpr std::size_t length = longest_burst / 2;
  next_burst_ = upcoming.size() - std::min(length, upcoming.size());
  for (std::size_t i = afresh ? 0 : first_ahead; i < std::min(first_ahead + length, upcoming.size()); ++i) {
    prefetch_to_write(upcoming[i].lp);
    if (upcoming[i].item != nullptr) prefetch(upcoming[i].item);
  }
}

void Scout::look_around(const Mind& mind) const {
  if (!has_spot(mind)) return;
  for (const Layer& layer : layers_) {
    for_each_line_around(layer, mind, [](Tile& tile, Line& line, unsigned /*first*/, unsigned /*last*/) {
      prefetch_to_write(&tile);
      prefetch(&line);
      prefetch(&line.starts.back());
    });
  }
  if (sheets_.empty() && fields_.empty()) return;
  const auto whole = [&](std::uint64_t spots) { return static_cast<int>(spots << spot_exponent_ >> 16U); };
  const Cell cell{whole(mind.haunt & UINT16_MAX), whole(mind.haunt >> 16U)};
  for (const Sheet* sheet : sheets_) sheet->prefetch_square({cell - Cell{2, 2}, 5});
  for (const FieldLayout* field : fields_) look_at(*field, cell);
}

void Scout::look_at_rows(const Mind& mind) {
  if (!has_spot(mind)) return;
  for (Layer& layer : layers_) {
    // A loop that stopped at the true end would be mispredicted every time.
    const std::size_t usual = layer.usual_bytes();
    std::uint32_t bytes = 0;
    for_each_line_around(layer, mind, [&](Tile& /*tile*/, Line& line, unsigned first, unsigned last) {
      const auto [begin, size] = line.guess_cells(first, last);
      bytes += size;
      prefetch_lines<2>(begin);
      if (usual > cache_line) prefetch_lines<2>(begin + 2 * cache_line);
      if (usual > 4 * cache_line && first != last && put_off_count_ < put_off_.size())
        put_off_[put_off_count_++] = begin + 4 * cache_line;
    });
    layer.learn(bytes / 3);
  }
}

}  // namespace mw::detail
