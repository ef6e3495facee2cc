#pragma once

#include <memory>

#include "base/scratch.hpp"
#include "space/bins.hpp"
#include "space/criteria.hpp"

namespace mw::detail {

// What a kind of space implements. The store and the event code know positions and regions only through it. Fields do
// not use it. The compiled model owns these objects, one for each index of each type. They never change, so all threads
// share them.

/// Sorts one type's objects into the bins of an index: by position, by one attribute, or by id.
class Binning {
 public:
  Binning(const Type& type, int sorted_by, const Tiling& layout)
      : attribute(sorted_by), stride(sizeof(Id) + round_to_words(type.struct_size)), tiling(layout) {}
  virtual ~Binning() = default;

  [[nodiscard]] virtual Bin bin_of(Id id, const std::byte* row) const = 0;
  /// It must hold the bin of every row that the query matches.
  [[nodiscard]] virtual Footprint footprint(const Criteria& query) const = 0;
  /// Appends the candidates that lie in the query's region, but for `query.except`, and returns the new end. There is
  /// room for all. This one knows no regions.
  virtual Hit* filter(const Criteria& query, const Candidates& candidates, Hit* hits) const;

  const int attribute;       // -1 for the id
  const std::size_t stride;  // of an id and its row in a page
  const Tiling tiling;
};

/// The binning of a type that has a position. It projects the space onto the table of bins, and neighbours there should
/// be near, since the CLP tree cuts that table. Whatever rejects a model's argument throws ModelError.
class Geometry : public Binning {
 public:
  using Binning::Binning;

  virtual void read_position(const std::byte* row, std::span<double> coordinates) const = 0;
  /// Checks a position's `value`, and gives it the one form that is stored.
  virtual void normalise(std::byte* value) const = 0;
  /// Makes such a value from coordinates, which count from the position in `origin_row` unless that is null.
  virtual void make_position(std::span<const double> coordinates, const std::byte* origin_row,
                             std::byte* value) const = 0;

  /// Checks a query's region, and gives it the form that the other functions get.
  virtual void normalise(Criteria& query) const = 0;
  /// Whether the row lies in the query's region. Sets the hit's offset.
  virtual bool contains(const Criteria& query, const std::byte* row, Hit& hit) const = 0;

  /// A subscription is indexed by its anchor, which lies within `reach` of all its region; a larger one has none.
  [[nodiscard]] virtual std::optional<Anchor> anchor(const Criteria& query, double reach) const = 0;
  /// A region that holds the anchor of every subscription that may match the row.
  [[nodiscard]] virtual Criteria anchors_near(const std::byte* row, double reach) const = 0;
};

std::shared_ptr<const Binning> bin_by_id(const Type& type);
std::shared_ptr<const Binning> bin_by_value(const Type& type, int attribute, double width);
/// The one place that picks the implementation for a space. Throws ModelError if the type's position does not suit it.
/// It is also asked for the types that hold subscriptions, whose position is an Anchor.
std::shared_ptr<const Geometry> make_geometry(const Space& space, const Type& type, double bin_size);

}  // namespace mw::detail
