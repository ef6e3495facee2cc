#include "space/geometry.hpp"

#include <fmt/format.h>

#include "base/hash.hpp"
#include "space/plane.hpp"

namespace mw::detail {
namespace {

class ById final : public Binning {
 public:
  explicit ById(const Type& type) : Binning(type, -1, {{side, side}, 3}) {}

  [[nodiscard]] Bin bin_of(Id id, const std::byte* /*row*/) const override {
    const std::uint64_t hash = mix(id.value);
    return {static_cast<int>(hash % side), static_cast<int>(hash / side % side)};
  }
  [[nodiscard]] Footprint footprint(const Criteria& /*query*/) const override {
    return {Axis{0, 1, side}.whole(), Axis{0, 1, side}.whole()};
  }

 private:
  static constexpr int side = 64;
};

class ByValue final : public Binning {
 public:
  ByValue(const Type& type, int sorted_by, double width)
      : Binning(type, sorted_by, {{Axis::most_bins, 1}}),
        offset_(type.attributes[attribute].offset),
        scalar_(type.attributes[attribute].format.scalar),
        axis_{-width * (Axis::most_bins / 2.0), 1 / width, Axis::most_bins} {}

  [[nodiscard]] Bin bin_of(Id /*id*/, const std::byte* row) const override {
    return {axis_.bin(as_double(scalar_, row + offset_)), 0};
  }
  [[nodiscard]] Footprint footprint(const Criteria& query) const override {
    const Limits* limits = query.limits_of(attribute);
    if (limits == nullptr) return {axis_.whole(), Axis{}.whole()};
    return {axis_.between(as_double(scalar_, limits->low.data()), as_double(scalar_, limits->high.data())),
            Axis{}.whole()};
  }

 private:
  std::size_t offset_;
  Scalar scalar_;
  Axis axis_;
};

}  // namespace

Hit* Binning::filter(const Criteria& query, const Candidates& candidates, Hit* hits) const {
  for (const std::span<const std::byte> rows : candidates.stretches) {
    for (std::size_t at = 0; at < rows.size(); at += stride) {
      if (load<Id>(&rows[at]) != query.except) *hits++ = {{}, &rows[at]};
    }
  }
  return hits;
}

std::shared_ptr<const Binning> bin_by_id(const Type& type) { return std::make_shared<ById>(type); }

std::shared_ptr<const Binning> bin_by_value(const Type& type, int attribute, double width) {
  return std::make_shared<ByValue>(type, attribute, width);
}

std::shared_ptr<const Geometry> make_geometry(const Space& space, const Type& type, double bin_size) {
  if (space.width() == 0) throw ModelError(fmt::format("a {} has a position, but the model has no space", type.name));
  const bool in_cells = type.attributes[type.position].format.scalar == Scalar::i32;
  if (type.role == Role::object && in_cells != space.is_grid()) {
    throw ModelError(fmt::format(
        "the position of a {} must be an mw::Cell on a grid, and an mw::Vec2 in a continuous space", type.name));
  }
  if (in_cells) return std::make_shared<Plane<Cell>>(space, type, bin_size);
  return std::make_shared<Plane<Vec2>>(space, type, bin_size);
}

}  // namespace mw::detail
