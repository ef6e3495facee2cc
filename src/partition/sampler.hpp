#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <utility>
#include <vector>

#include "base/atomic.hpp"
#include "event/event_runner.hpp"
#include "partition/partition_tree.hpp"

namespace mw::detail {

/// One event: where its LP works, its load, and the first few sites that it used.
struct Sample {
  Place place;
  float load = 1;
  std::uint32_t site_count = 0;
  std::array<Site, 6> site_room{};
  ClpIndex ran_in = 0;
  bool helps = false;  // it ran for another leaf
  Cell stride{};       // by how many sites it moved its body

  [[nodiscard]] std::span<const Site> sites() const { return {site_room.data(), site_count}; }
};

double load_of(std::span<const Sample> samples);

/// Estimated for all events.
struct AccessCost {
  std::uint64_t distance = 0;  // accesses times the distance to their holder
  std::uint64_t foreign = 0;   // those for which that is not 0
};

/// Watches one in so many of a CLP's events: the tree's approximation of the spheres of influence. The CLP owns it.
/// The balancer takes what it has found while the CLP runs on, under a lock that only those two use.
class Sampler final : public EventObserver {
 public:
  Sampler(const PartitionTree& tree, const Sites& sites, ClpIndex clp) : tree_(tree), sites_(sites), clp_(clp) {}

  /// 0 for never. With `timed`, a slow event counts as more load. Needs the CLP at rest.
  void sample_one_in(std::uint32_t events, bool timed);
  /// Changes the interval from the CLP's next `follow_request` on.
  void request(std::uint32_t events) { requested_ = events; }
  void follow_request() {
    if (requested_ != interval_) sample_one_in(requested_, timed_);
  }

  void begin() override;
  void saw(const Type& type, Id id, const std::byte* row, Mask attributes) override;
  void end(const EventContext& event) override;

  void note_helping(bool helps) { helps_ = helps; }
  /// Its CLP has been running for this long.
  void note_work(double seconds) { seconds_ += seconds; }

  // For the balancer's thread.
  double take_seconds();
  std::vector<Sample> take_samples();
  /// New accesses count by the tree as it is now.
  AccessCost access_cost();

 private:
  struct Accesses {
    Site site;
    std::uint64_t count;
  };

  const PartitionTree& tree_;
  const Sites& sites_;
  ClpIndex clp_;
  std::uint32_t interval_ = 0;
  Relaxed<std::uint32_t> requested_;
  bool timed_ = false;
  bool helps_ = false;
  std::uint64_t taken_ = 0;
  Sample sample_;
  std::vector<Accesses> accesses_of_sample_;
  Id first_seen_;
  std::chrono::steady_clock::time_point began_;
  Relaxed<double> seconds_;

  double seconds_taken_ = 0;  // these two are the balancer's
  AccessCost access_cost_;
  SpinLock lock_;  // guards the rest
  std::vector<Sample> samples_;
  std::vector<Accesses> accesses_;
};

}  // namespace mw::detail
