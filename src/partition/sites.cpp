#include "partition/sites.hpp"

#include <algorithm>
#include "space/plane.hpp"

namespace mw::detail {
namespace {

constexpr Site value_sites = site_number_mask + 1;
constexpr Site lone_sites = 2 * value_sites;

/// Set-up's ids keep their order, since neighbours by number are often neighbours in the model.
std::uint32_t number_of(Id id) {
  constexpr std::uint32_t half = value_sites / 2;
  return static_cast<std::uint32_t>(id.value < half ? id.value : half | mix(id.value) % half);
}

bool is_placed(const Type& type) { return !type.indexes.empty() && type.indexes[0]->attribute >= 0; }

}  // namespace

Sites::Sites(const CompiledModel& model) : schema_(model.schema), roams_(model.kinds.size()) {
  if (schema_.space.width() > 0) map_ = tile_plane(schema_.space, 1);
  for (const Type& type : std::span(schema_.types).first(schema_.object_types)) {
    if (type.geometry != nullptr) map_ = type.geometry->tiling;
  }
  for (coarsening_ = map_.shift; (std::max(map_.bins.x, map_.bins.y) - 1) >> coarsening_ >> site_axis_bits != 0;)
    ++coarsening_;
}

void Sites::learn_home_sites(const CompiledModel& model) {
  for (std::size_t i = 0; i < roams_.size(); ++i) roams_[i] = is_placed(schema_.types[model.kinds[i].type]) ? 0 : 1;
}

Site Sites::of_fraction(double x, double y) const {
  const auto along = [](double share, int bins) { return std::min(static_cast<int>(share * bins), bins - 1); };
  return of_bin({along(x, map_.bins.x), along(y, map_.bins.y)});
}

[[gnu::noinline]] Site Sites::of_state(const Type& type, Id id, const std::byte* row) const {
  if (type.geometry != nullptr) return of_bin(type.geometry->bin_of(id, row));
  if (is_placed(type)) return value_sites | static_cast<Site>(type.indexes[0]->bin_of(id, row).x);
  const FieldLayout* field = schema_.field_of(type.index);
  if (field == nullptr) return lone_sites | number_of(id);
  const Cell corner = cell_at(*field, {id.value, 0});
  return of_fraction((corner.x + 0.5) / field->size.x, (corner.y + 0.5) / field->size.y);
}

Site Sites::of_tile(const Index& index, const Tile& tile) const {
  const Tiling& tiling = index.tiling();
  const auto [x, y] = tile.place;
  if (index.type().geometry != nullptr)
    return of_fraction(((x << tiling.shift) + 0.5) / tiling.bins.x, ((y << tiling.shift) + 0.5) / tiling.bins.y);
  return (index.binning().attribute >= 0 ? value_sites : lone_sites) | static_cast<Site>(y * tiling.tiles().x + x);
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
  const Geometry* geometry = body.type != no_type ? schema_.types[body.type].geometry : nullptr;
  if (geometry == nullptr) return std::uint64_t{1} << 63U | reinterpret_cast<std::uintptr_t>(&lp);
  // Bands of eight rows, column by column.
  const Bin bin = geometry->bin_of(body.id, body.row());
  return (static_cast<std::uint64_t>(bin.y / 8) << 30U | static_cast<std::uint64_t>(bin.x)) * 8 + bin.y % 8;
}

}  // namespace mw::detail
