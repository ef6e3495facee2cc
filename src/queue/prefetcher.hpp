#pragma once

#include <array>
#include <span>
#include <utility>
#include <vector>

#include "base/prefetch.hpp"
#include "event/event_context.hpp"

namespace mw::detail {

/// Starts the memory of the next few events towards the cache, in stages: the first cache line of an LP and of its
/// message, then the rest of them, then the state around the bin where that LP last was. Each CLP owns one. It takes no
/// locks, since a wrong guess costs only time.
class Prefetcher {
 public:
  explicit Prefetcher(const EventContext& event);

  /// Before each event of a same-time batch that runs in the order of places, whose surroundings are in the cache
  /// anyway.
  void look_at_lps(std::span<const QueueEntry> upcoming) {
    const bool afresh = upcoming.size() > left_;
    left_ = upcoming.size();
    if (afresh || left_ <= next_burst_) burst(upcoming, afresh);
    if (upcoming.size() > rest_ahead) look_at_rest(upcoming[rest_ahead]);
  }

  /// Before any other event.
  void look_ahead(std::span<const QueueEntry> upcoming) {
    look_at_lps(upcoming);
    if (!worthwhile_ || upcoming.size() <= tiles_ahead) return;
    look_around(upcoming[tiles_ahead].lp->state);
  }

  /// Also before an action that runs in the order of keys: what a later one will use besides its body.
  void look_at_targets(std::span<const QueueEntry> upcoming) const;

  /// Whether it looks at the state around an LP at all.
  [[nodiscard]] bool is_worthwhile() const { return worthwhile_; }

  /// After each event. The rows around an LP are too many for one burst.
  void catch_up() {
    if (!std::exchange(has_put_off_, false)) return;
#pragma GCC unroll 3
    for (const std::byte* rows : put_off_) prefetch_lines<4>(rows + 4 * cache_line);
  }

  /// When it is new, and after it may have moved.
  void note_spot(LpState& state, const std::byte* body) const {
    if (!worthwhile_ || body == nullptr || !has_spot(state)) return;
    const Bin bin = geometries_[state.kind_number]->bin_of({}, body);
    state.home_site = static_cast<std::uint32_t>(bin.y) << 16U | static_cast<std::uint32_t>(bin.x);
  }

 private:
  // How many events before its own each stage comes.
  static constexpr std::size_t first_ahead = 12;
  static constexpr std::size_t rest_ahead = 8;
  static constexpr std::size_t tiles_ahead = 4;
  static constexpr std::size_t rows_ahead = 2;

  /// The part of three by three bins that lies in one column of tiles.
  struct Strip {
    std::array<IndexPage*, 3> pages{};  // none if the first is null
    std::size_t first = 0;
    std::size_t last = 0;
  };
  struct Surroundings {
    Strip middle;
    Strip side;
  };

  /// An index, and the running mean of the size of three of its bins.
  struct Layer {
    static constexpr std::size_t memory = 32;
    const Index* index = nullptr;
    std::size_t sum = 0;
    std::array<Surroundings, tiles_ahead - rows_ahead> between_stages{};
    std::uint32_t sweeps = 0;  // of the index, when those were found

    [[nodiscard]] std::size_t usual_bytes() const { return sum / memory; }
    void learn(std::size_t bytes) { sum += bytes - usual_bytes(); }
  };

  /// Takes the first stage for several events at once, since only then do the misses of the TLB overlap.
  void burst(std::span<const QueueEntry> upcoming, bool afresh);
  void look_at_rest(const QueueEntry& entry) const {
    const auto* start = reinterpret_cast<const std::byte*>(entry.lp);
    prefetch_to_write(start);  // again, since that of a burst is often dropped
    prefetch_to_write(start + cache_line);
    prefetch_to_write(start + 2 * cache_line);
    if (last_byte_ >= 3 * cache_line) prefetch_to_write(start + 3 * cache_line);
    prefetch_to_write(start + last_byte_);
    if (entry.message != nullptr) prefetch(entry.message + 1, cache_line);
  }
  [[nodiscard]] bool has_spot(const LpState& state) const { return geometries_[state.kind_number] != nullptr; }
  void look_around(const LpState& state);
  static void look_at_tiles(const Layer& layer, Bin spot, Surroundings& found);
  void look_at_rows(Layer& layer, const Surroundings& found);

  const EventContext& event_;
  std::size_t last_byte_;  // of an LP, or of as much as is worth fetching
  std::size_t left_ = 0;
  std::size_t next_burst_ = 0;
  bool worthwhile_ = false;
  Bin bins_;                                          // all types with a position have the same
  std::vector<const Geometry*> geometries_{nullptr};  // by LpState::kind_number
  OwnVector<Layer> layers_;
  std::vector<const FieldStore*> fields_;
  std::array<const std::byte*, 3> put_off_{};
  bool has_put_off_ = false;
  std::size_t looks_ = 0;
};

}  // namespace mw::detail
