#include "partition/sampler.hpp"

#include <algorithm>
#include <mutex>
#include <numeric>

namespace mw::detail {

double load_of(std::span<const Sample> samples) {
  return std::accumulate(samples.begin(), samples.end(), 0.0,
                         [](double sum, const Sample& each) { return sum + each.load; });
}

void Sampler::sample_one_in(std::uint32_t events, bool timed) {
  if (interval_ == 0 || countdown > events) countdown = events;
  requested_ = interval_ = events;
  timed_ = timed;
}

void Sampler::begin() {
  // A fixed interval could fall in step with a model's own rhythm.
  countdown = 1 + mix(++taken_) % (2 * interval_ - 1);
  sample_.site_count = 0;
  accesses_of_sample_.clear();
  if (timed_) began_ = std::chrono::steady_clock::now();
}

void Sampler::saw(const Type& type, Id id, const std::byte* row, Mask /*attributes*/) {
  const Site site = sites_.of_state(type, id, row);
  if (accesses_of_sample_.empty()) first_seen_ = type.position >= 0 ? id : Id{};
  if (accesses_of_sample_.empty() || site != accesses_of_sample_.back().site) {
    accesses_of_sample_.push_back({site, 0});
    const auto known = sample_.sites();
    if (known.size() < sample_.site_room.size() && std::find(known.begin(), known.end(), site) == known.end()) {
      sample_.site_room[sample_.site_count++] = site;
    }
  }
  accesses_of_sample_.back().count += interval_;
}

void Sampler::end(const EventContext& event) {
  constexpr std::size_t most_samples = 1U << 16U;
  const std::scoped_lock lock(lock_);
  accesses_.insert(accesses_.end(), accesses_of_sample_.begin(), accesses_of_sample_.end());
  if (event.body == nullptr || !event.lp->state.started() || samples_.size() == most_samples) return;
  // Below this, differences in time are mostly noise.
  constexpr std::chrono::duration<float> light_event = std::chrono::microseconds(20);
  sample_.load = timed_ ? std::max(1.0F, (std::chrono::steady_clock::now() - began_) / light_event) : 1;
  sample_.place = sites_.of_lp(*event.lp, {event.kind().type, event.body});
  const bool saw_own_body = sample_.site_count > 0 && first_seen_ == event.lp->id();
  sample_.stride = saw_own_body ? square_of(sample_.place.site) - square_of(sample_.site_room[0]) : Cell{};
  sample_.ran_in = clp_;
  sample_.helps = helps_;
  samples_.push_back(sample_);
}

double Sampler::take_seconds() {
  const double total = seconds_;
  return total - std::exchange(seconds_taken_, total);
}

std::vector<Sample> Sampler::take_samples() {
  const std::scoped_lock lock(lock_);
  return std::exchange(samples_, {});
}

AccessCost Sampler::access_cost() {
  std::unique_lock lock(lock_);
  const std::vector<Accesses> accesses = std::exchange(accesses_, {});
  lock.unlock();
  if (std::ranges::count(tree_.leaves(), clp_) == 0) return access_cost_;  // merged away, so it has no distances
  for (const auto& [site, count] : accesses) {
    const int distance = tree_.distance(clp_, tree_.holder_of(site));
    access_cost_.distance += count * distance;
    access_cost_.foreign += distance > 0 ? count : 0;
  }
  return access_cost_;
}

}  // namespace mw::detail
