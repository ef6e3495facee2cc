#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <utility>
#include <vector>

#include "event/event_runner.hpp"
#include "partition/partition_tree.hpp"

namespace mw::detail {

/// One event: where its LP works, its load, and the first few sites that it used.
struct Sample {
  Place place;
  float load = 1;
  std::uint32_t site_count = 0;
  std::array<Site, 6> site_room{};
  bool helps = false;  // it ran for another leaf
  Cell stride{};       // by how many sites it moved its body

  [[nodiscard]] std::span<const Site> sites() const { return {site_room.data(), site_count}; }
};

double load_of(std::span<const Sample> samples);

/// Watches one in so many of a CLP's events: the tree's approximation of the spheres of influence. The CLP owns it, and
/// the balancer uses it only while that is at rest.
class Sampler final : public EventObserver {
 public:
  Sampler(const PartitionTree& tree, const Sites& sites, ClpIndex clp) : tree_(tree), sites_(sites), clp_(clp) {}

  /// 0 for never. With `timed`, a slow event counts as more load.
  void sample_one_in(std::uint32_t events, bool timed);

  void begin() override;
  void saw(const Type& type, Id id, const std::byte* row, Mask attributes) override;
  void end(const EventContext& event) override;

  void note_helping(bool helps) { helps_ = helps; }
  /// Its CLP has been running for this long.
  void note_work(double seconds) { seconds_ += seconds; }
  double take_seconds() { return std::exchange(seconds_, 0); }

  std::vector<Sample>& samples() { return samples_; }
  /// Accesses times the distance to their holder, estimated for all events.
  [[nodiscard]] std::uint64_t access_cost() const { return access_cost_; }

 private:
  const PartitionTree& tree_;
  const Sites& sites_;
  ClpIndex clp_;
  std::uint32_t interval_ = 0;
  bool timed_ = false;
  bool helps_ = false;
  std::uint64_t taken_ = 0;
  Sample sample_;
  Id first_seen_;
  Site last_site_ = 0;
  int last_distance_ = -1;
  std::chrono::steady_clock::time_point began_;
  double seconds_ = 0;
  std::uint64_t access_cost_ = 0;
  std::vector<Sample> samples_;
};

}  // namespace mw::detail
