#include "partition/sites.hpp"

#include <algorithm>

namespace mw::detail {
namespace {

constexpr Site value_sites = site_number_mask + 1;
constexpr Site lone_sites = 2 * value_sites;

/// Set-up's ids keep their order, since neighbours by number are often neighbours in the model.
std::uint32_t number_of(Id id) {
  constexpr std::uint32_t half = value_sites / 2;
  return static_cast<std::uint32_t>(id.value < half ? id.value : half | mix(id.value) % half);
}

/// The grid of the model's index cells, or one for its fields if no type has a position.
Grid grid_of_space(const Schema& schema) {
  Indexing indexing{Indexing::By::position};
  for (std::size_t i = 0; i < schema.object_types; ++i) {
    if (schema.types[i].position >= 0) indexing.cell_size = schema.types[i].indexes[0].cell_size;
  }
  return {Type{}, indexing, schema.space};
}

bool is_placed(const Type& type) { return !type.indexes.empty() && type.indexes[0].attribute >= 0; }

}  // namespace

Sites::Sites(const CompiledModel& model) : schema_(model.schema) {
  if (schema_.space.width() > 0) {
    const Cell tiles = space_grid_.emplace(grid_of_space(schema_)).tiles();
    while ((std::max(tiles.x, tiles.y) - 1) >> (coarsening_ + site_axis_bits) != 0) ++coarsening_;
  }
  for (const Type& type : schema_.types) {
    value_grids_.push_back(is_placed(type) && type.position < 0
                               ? std::optional(Grid(type, type.indexes[0], schema_.space))
                               : std::nullopt);
  }
  for (const KindInfo& kind : model.kinds) roams_.push_back(is_placed(schema_.types[kind.type]) ? 0 : 1);
}

Site Sites::of_point(Vec2 point) const {
  if (!space_grid_) return 0;
  const Cell tile = space_grid_->tile_of(space_grid_->cell_at(point));
  return site_at({tile.x >> coarsening_, tile.y >> coarsening_});
}

[[gnu::noinline]] Site Sites::of_state(const Type& type, Id id, const std::byte* row) const {
  if (type.position >= 0) return of_point(position_in(type, row));
  if (const std::optional<Grid>& grid = value_grids_[type.index])
    return value_sites | static_cast<Site>(grid->cell_of(id, row).x);
  if (const FieldLayout* field = schema_.field_of(type.index)) return of_point(cell_at(*field, {id.value, 0}));
  return lone_sites | number_of(id);
}

Site Sites::of_tile(const Index& index, const Tile& tile) const {
  const Indexing::By placing = index.indexing().by;
  if (placing == Indexing::By::value) return value_sites | static_cast<Site>(tile.place.x);
  if (placing == Indexing::By::id)
    return lone_sites | static_cast<Site>(tile.place.y * index.grid().tiles().x + tile.place.x);
  const Vec2 corner = Vec2(tile.place) * (1 << index.grid().tile_shift()) + Vec2{0.5, 0.5};
  const Cell cells = index.grid().cells();
  return of_point({corner.x / cells.x * schema_.space.width(), corner.y / cells.y * schema_.space.height()});
}

Place Sites::of_lp(const Lp& lp, const Image& body) const {
  const std::uint32_t number = number_of(lp.id());
  if (body && is_placed(schema_.types[body.type]))
    return {of_state(schema_.types[body.type], lp.id(), body.row), number};
  return {lp.state.home_site_lead > 0 ? lp.state.home_site : lone_sites | number, number};
}

/// A running majority vote, with a short memory.
void Sites::vote(LpState& state, Site site) {
  constexpr std::uint8_t longest_lead = 4;
  if (state.home_site != site && state.home_site_lead > 1) {
    --state.home_site_lead;
  } else if (state.home_site != site) {
    state.home_site = site;
    state.home_site_lead = 1;
  } else if (state.home_site_lead < longest_lead) {
    ++state.home_site_lead;
  }
}

std::uint64_t Sites::visiting_order(const Lp& lp) const {
  const Object& body = lp.object;
  if (!space_grid_ || body.type == no_type || schema_.types[body.type].position < 0) {
    return std::uint64_t{1} << 63U | reinterpret_cast<std::uintptr_t>(&lp);
  }
  // Bands of eight rows, column by column.
  const Cell cell = space_grid_->cell_at(position_in(schema_.types[body.type], body.row()));
  return (static_cast<std::uint64_t>(cell.y / 8) << 30U | static_cast<std::uint64_t>(cell.x)) * 8 + cell.y % 8;
}

}  // namespace mw::detail
