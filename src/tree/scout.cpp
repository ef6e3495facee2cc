#include "tree/scout.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace mw::detail {

Scout::Scout(Universe& universe) : store_(universe.store), lp_size_(universe.lp_size()) {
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
    if (spatial && cells.x * cells.y >= fewest_cells && indexes_.size() < most_layers) indexes_.push_back(&index);
  });
  for (const FieldLayout& field : schema.fields) {
    if (store_.block_count(field.block_type) >= fewest_blocks && fields_.size() < most_layers)
      fields_.push_back(&field);
  }
  worthwhile_ = !indexes_.empty() || !fields_.empty();
  if (!worthwhile_) return;
  // A power of two keeps the cells of a grid exact.
  int exponent = 0;
  std::frexp(std::max(schema.space.width(), schema.space.height()), &exponent);
  spots_per_unit_ = std::ldexp(1, 16 - exponent);
  units_per_spot_ = 1 / spots_per_unit_;
}

void Scout::look_at(const Index& index, Vec2 point) const {
  const Grid& grid = index.grid();
  const Cell centre = grid.cell_at(point);
  Tile* tile = index.guess(grid.tile_of(centre));
  if (tile == nullptr) return;
  const Line* line = tile->lines() + index.slot_in_tile(centre).y;
  prefetch_to_write(tile);
  prefetch(line - 1);
  prefetch(line);
  prefetch(&line[1].starts.back());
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

void Scout::look_at(std::span<const Entry> entries, std::size_t from) const {
  const auto start_of = [&](const Entry& entry) { return reinterpret_cast<const std::byte*>(entry.lp) + from; };
  for (const Entry& entry : entries) {
    prefetch_to_write(start_of(entry));
    prefetch(entry.item != nullptr ? static_cast<const void*>(entry.item) : start_of(entry));
  }
  for (const Entry& entry : entries) {
    prefetch_to_write(start_of(entry) + cache_line, lp_size_ - from - cache_line);
    if (entry.item != nullptr) prefetch(entry.item + 1);
  }
}

void Scout::look_at_next_tile(const Lp& lp) {
  const Attribute* position = lp.mind.started() ? positions_[lp.mind.kind()] : nullptr;
  if (position == nullptr || indexes_.empty()) return;
  const Index& index = *indexes_[0];
  const Grid& grid = index.grid();
  Cell place = grid.tile_of(grid.cell_at(as_point(position->format, lp.object.row() + position->offset)));
  place.x = std::min(place.x + 1, grid.tiles().x - 1);
  Tile* tile = index.guess(place);
  if (tile == nullptr || std::exchange(fetched_[place.x % 4 * 4 + place.y % 4], tile) == tile) return;
  for (Line& line : std::span(tile->lines(), index.lines_in_tile())) line.prefetch_rows();
}

[[gnu::noinline]] void Scout::burst(std::span<const Entry> upcoming, bool afresh, Sight sight) {
  const std::size_t length = sight == Sight::surroundings ? 16 : 32;
  // A safe action needs little of an LP but its body.
  const bool bodies_only = sight == Sight::next_tile && !upcoming.empty() && upcoming[0].item != nullptr;
  const std::size_t from = bodies_only ? offsetof(Lp, object) : 0;
  const std::span<const Entry> now = upcoming.first(std::min(length, upcoming.size()));
  const std::span<const Entry> rest = upcoming.subspan(now.size());
  next_burst_ = rest.size();
  if (afresh) look_at(now, from);
  look_at(rest.first(std::min(length, rest.size())), from);
  if (sight == Sight::next_tile && !now.empty()) look_at_next_tile(*now[0].lp);
  if (sight != Sight::surroundings || !worthwhile_) return;
  for (const Entry& entry :
       upcoming.first(std::min(length + 2, upcoming.size())).subspan(afresh || upcoming.size() < 2 ? 0 : 2))
    look_around(entry.lp->mind);
}

std::optional<Vec2> Scout::spot_of(const Mind& mind) const {
  if (!mind.started() || positions_[mind.kind()] == nullptr) return std::nullopt;
  return Vec2{static_cast<double>(mind.haunt & UINT16_MAX), static_cast<double>(mind.haunt >> 16U)} * units_per_spot_;
}

void Scout::look_around(const Mind& mind) const {
  const std::optional<Vec2> spot = spot_of(mind);
  if (!spot) return;
  for (const Index* index : indexes_) look_at(*index, *spot);
  for (const FieldLayout* field : fields_) look_at(*field, {static_cast<int>(spot->x), static_cast<int>(spot->y)});
}

/// Within the LP's own tile only.
void Scout::look_at_rows(const Mind& mind) const {
  const std::optional<Vec2> spot = spot_of(mind);
  for (const Index* index : spot ? std::span(indexes_) : std::span<const Index* const>()) {
    const Cell centre = index->grid().cell_at(*spot);
    Tile* tile = index->guess(index->grid().tile_of(centre));
    if (tile == nullptr) continue;
    const auto [x, y] = index->slot_in_tile(centre);
    const int last = static_cast<int>(index->lines_in_tile()) - 1;
    for (int line = std::max(y - 1, 0); line <= std::min(y + 1, last); ++line) {
      tile->lines()[line].prefetch_cells(std::max(x - 1, 0), std::min(x + 1, last));
    }
  }
}

}  // namespace mw::detail
