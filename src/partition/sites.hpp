#pragma once

#include <cstdint>
#include <vector>

#include "event/event_context.hpp"

namespace mw::detail {

/// A group of state that moves between CLPs as one: a square of the space, a range of an indexed attribute, or a lone
/// object. The top two bits say which.
using Site = std::uint32_t;

inline constexpr unsigned site_axis_bits = 15;
inline constexpr Site site_number_mask = (1U << (2 * site_axis_bits)) - 1;

constexpr bool is_spatial(Site site) { return site <= site_number_mask; }
constexpr Cell square_of(Site site) {
  return {static_cast<int>(site & ((1U << site_axis_bits) - 1)), static_cast<int>(site >> site_axis_bits)};
}
constexpr Site site_at(Cell square) {
  return static_cast<Site>(square.y) << site_axis_bits | static_cast<Site>(square.x);
}

/// Where an LP works. `tie`, from its id, lets the LPs of one site be divided.
struct Place {
  Site site = 0;
  std::uint32_t tie = 0;
};

/// Says which site a piece of state belongs to, and which is the centre of an LP's sphere of influence. The ClpGroup
/// owns it, and it does not change once events run. Any answer would give the same history.
class Sites {
 public:
  explicit Sites(const CompiledModel& model);

  /// `id` is a block's number for a field.
  [[nodiscard]] Site of_state(const Type& type, Id id, const std::byte* row) const;
  [[nodiscard]] Site of_tile(const Index& index, const Tile& tile) const;
  /// Of the point so far across and down the space, from 0 to 1.
  [[nodiscard]] Site of_fraction(double x, double y) const;
  /// Its body's site; if that is a lone object, the one that it mostly reads. `body` is the body's row.
  [[nodiscard]] Place of_lp(const Lp& lp, const Image& body) const;

  /// Lets an LP whose body has no place drift towards what it has just read.
  void note_read(Lp& lp, const LastRead& last_read) const {
    if (roams_[lp.state.kind()] != 0) vote(lp.state, of_state(*last_read.type, last_read.id, last_read.row));
  }
  /// Until this is called, `note_read` does nothing.
  void learn_home_sites(const CompiledModel& model);

  /// An order in which LPs that sense the same bins come together. Needs the index at rest.
  [[nodiscard]] std::uint64_t visiting_order(const Lp& lp) const;

 private:
  [[nodiscard]] Site of_bin(Bin bin) const { return site_at({bin.x >> coarsening_, bin.y >> coarsening_}); }
  static void vote(LpState& state, Site site);

  const Schema& schema_;
  Tiling map_{{1, 1}};               // the bins of the model's positions; without any, the cells of its fields
  unsigned coarsening_ = 0;          // from bins to sites
  std::vector<std::uint8_t> roams_;  // by kind
};

}  // namespace mw::detail
