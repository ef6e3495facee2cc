#pragma once

#include <array>
#include <span>
#include <vector>

#include "base/prefetch.hpp"
#include "process/desk.hpp"

namespace mw::detail {

/// Starts the memory of the next few events towards the cache: first an LP and its item, and a little later the state
/// around the spot where that LP last was. It reads nothing that another CLP may write.
class Scout {
 public:
  /// What to fetch besides the LPs.
  enum class Sight {
    nothing,
    surroundings,
    next_tile,  // for a crowd that runs in the order of places, while nobody else writes its bodies
  };

  explicit Scout(Universe& universe);

  /// Before each event. It works in bursts, since only then do the misses of the TLB overlap.
  void look_ahead(std::span<const Entry> upcoming, Sight sight) {
    const bool afresh = upcoming.size() > left_;
    left_ = upcoming.size();
    if (afresh || left_ <= next_burst_) burst(upcoming, afresh, sight);
    // The rows are many, so they come a few at a time, while the events before run.
    if (sight == Sight::surroundings && !indexes_.empty() && upcoming.size() > 2) look_at_rows(upcoming[2].lp->mind);
  }

  /// When it is new, and after each event.
  void note_spot(Mind& mind, const std::byte* body) const {
    if (!worthwhile_ || body == nullptr || !mind.started()) return;
    const Attribute* position = positions_[mind.kind()];
    if (position == nullptr) return;
    const Vec2 point = as_point(position->format, body + position->offset) * spots_per_unit_;
    mind.haunt = static_cast<std::uint32_t>(point.y) << 16U | static_cast<std::uint32_t>(point.x);
  }

 private:
  void burst(std::span<const Entry> upcoming, bool afresh, Sight sight);
  void look_at(std::span<const Entry> entries, std::size_t from) const;
  void look_at_next_tile(const Lp& lp);
  [[nodiscard]] std::optional<Vec2> spot_of(const Mind& mind) const;
  void look_around(const Mind& mind) const;
  void look_at_rows(const Mind& mind) const;
  void look_at(const Index& index, Vec2 point) const;
  void look_at(const FieldLayout& field, Cell cell) const;

  Store& store_;
  std::size_t lp_size_;
  std::size_t left_ = 0;
  std::size_t next_burst_ = 0;
  bool worthwhile_ = false;
  double spots_per_unit_ = 0;
  double units_per_spot_ = 0;
  std::vector<const Attribute*> positions_;  // by kind
  std::vector<const Index*> indexes_;
  std::vector<const FieldLayout*> fields_;
  std::array<const Tile*, 16> fetched_{};  // lately, by place
};

}  // namespace mw::detail
