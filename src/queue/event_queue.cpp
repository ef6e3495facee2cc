#include "queue/event_queue.hpp"

#include <utility>

#include "event/lp.hpp"

namespace mw::detail {

[[gnu::noinline]] void Agenda::open_crowd(const Entry& entry) {
  // Each push looks at every crowd.
  constexpr std::size_t most_crowds = 8;
  if (crowds_.size() == most_crowds) return ladder_.push(entry);
  const Moment moment = entry.key.moment();
  Crowd& crowd = *crowds_.emplace(
      std::find_if(crowds_.begin(), crowds_.end(), [&](const Crowd& each) { return each.moment < moment; }));
  crowd.moment = moment;
  if (!buffers_.empty()) {
    crowd.entries = std::move(buffers_.back());
    buffers_.pop_back();
  }
  // Growing would touch twice the memory, and what is never used costs nothing.
  crowd.entries.reserve(last_crowd_size_ + last_crowd_size_ / 8);
  crowd.add(entry);
  first_crowd_ = crowds_.back().moment;
  streaks_[moment.phase() == Phase::actions ? 0 : 1] = {};
}

Crowd Agenda::close_first_crowd() {
  Crowd crowd = std::move(crowds_.back());
  crowds_.pop_back();
  first_crowd_ = crowds_.empty() ? Moment::last() : crowds_.back().moment;
  last_crowd_size_ = crowd.entries.size();
  return crowd;
}

void Agenda::keep_buffer_of(Crowd& crowd) {
  constexpr std::size_t most_buffers = 2;
  crowd.entries.clear();
  if (buffers_.size() < most_buffers) buffers_.push_back(std::move(crowd.entries));
}

[[gnu::noinline]] void Agenda::disperse_crowd() {
  Crowd crowd = close_first_crowd();
  for (const Entry& entry : crowd.entries) ladder_.push(entry);
  keep_buffer_of(crowd);
}

[[gnu::noinline]] void Agenda::take_moment(Crowd& crowd) {
  const Moment moment = head();
  if (moment == first_crowd_) {
    keep_buffer_of(crowd);
    crowd = close_first_crowd();
  } else {
    crowd.entries.clear();
    crowd = {moment, std::move(crowd.entries), true, true, {}};
  }
  for (const Entry* entry = ladder_.first(); entry != nullptr && entry->key.moment() == moment;
       entry = ladder_.first()) {
    crowd.add(*entry);
    ladder_.pop(entry);
  }
}

std::size_t Agenda::size() const {
  std::size_t size = ladder_.size();
  for (const Crowd& crowd : crowds_) size += crowd.entries.size();
  return size;
}

bool Agenda::any_of(const std::function<bool(const Entry&)>& test) const {
  const auto any_in = [&](const Crowd& crowd) {
    return std::any_of(crowd.entries.begin(), crowd.entries.end(), std::cref(test));
  };
  return std::any_of(crowds_.begin(), crowds_.end(), any_in) || ladder_.any_of(test);
}

void Agenda::deal_to(std::span<Agenda* const> others) {
  std::vector<Ladder*> ladders;
  for (Agenda* other : others) ladders.push_back(&other->ladder_);
  ladder_.deal_to(ladders);
}

void Agenda::keep_if(const std::function<bool(const Entry&)>& test) {
  ladder_.keep_if(test);
  for (Crowd& crowd : crowds_) {
    BulkVector<Entry>& entries = crowd.entries;
    std::size_t kept = 0;
    for_each_prefetching(entries, holder_address, [&](const Entry& entry) {
      if (test(entry)) entries[kept++] = entry;
    });
    entries.resize(kept);
  }
  std::erase_if(crowds_, [](const Crowd& crowd) { return crowd.entries.empty(); });
  first_crowd_ = crowds_.empty() ? Moment::last() : crowds_.back().moment;
}

}  // namespace mw::detail
