#include "queue/event_queue.hpp"

#include <utility>

#include "event/lp.hpp"

namespace mw::detail {

[[gnu::noinline]] void EventQueue::open_batch(const QueueEntry& entry) {
  // Each push looks at every batch.
  constexpr std::size_t most_batches = 8;
  if (batches_.size() == most_batches) return ladder_.push(entry);
  const Moment moment = entry.key.moment();
  SameTimeBatch& batch = *batches_.emplace(
      std::find_if(batches_.begin(), batches_.end(), [&](const SameTimeBatch& each) { return each.moment < moment; }));
  batch.moment = moment;
  if (!buffers_.empty()) {
    batch.entries = std::move(buffers_.back());
    buffers_.pop_back();
  }
  // Growing would touch twice the memory, and what is never used costs nothing.
  batch.entries.reserve(last_batch_size_ + last_batch_size_ / 8);
  batch.add(entry);
  first_batch_ = batches_.back().moment;
  streaks_[moment.phase() == Phase::actions ? 0 : 1] = {};
}

SameTimeBatch EventQueue::close_first_batch() {
  SameTimeBatch batch = std::move(batches_.back());
  batches_.pop_back();
  first_batch_ = batches_.empty() ? Moment::last() : batches_.back().moment;
  last_batch_size_ = batch.entries.size();
  return batch;
}

void EventQueue::keep_buffer_of(SameTimeBatch& batch) {
  constexpr std::size_t most_buffers = 2;
  batch.entries.clear();
  if (buffers_.size() < most_buffers) buffers_.push_back(std::move(batch.entries));
}

[[gnu::noinline]] void EventQueue::disperse_batch() {
  SameTimeBatch batch = close_first_batch();
  for (const QueueEntry& entry : batch.entries) ladder_.push(entry);
  keep_buffer_of(batch);
}

[[gnu::noinline]] void EventQueue::take_moment(SameTimeBatch& batch) {
  const Moment moment = head();
  if (moment == first_batch_) {
    keep_buffer_of(batch);
    batch = close_first_batch();
  } else {
    batch.entries.clear();
    batch = {moment, std::move(batch.entries), true, true, {}};
  }
  for (const QueueEntry* entry = ladder_.first(); entry != nullptr && entry->key.moment() == moment;
       entry = ladder_.first()) {
    batch.add(*entry);
    ladder_.pop(entry);
  }
}

std::size_t EventQueue::size() const {
  std::size_t size = ladder_.size();
  for (const SameTimeBatch& batch : batches_) size += batch.entries.size();
  return size;
}

bool EventQueue::any_of(const std::function<bool(const QueueEntry&)>& test) const {
  const auto any_in = [&](const SameTimeBatch& batch) {
    return std::any_of(batch.entries.begin(), batch.entries.end(), std::cref(test));
  };
  return std::any_of(batches_.begin(), batches_.end(), any_in) || ladder_.any_of(test);
}

void EventQueue::deal_to(std::span<EventQueue* const> others) {
  std::vector<LadderQueue*> ladders;
  for (EventQueue* other : others) ladders.push_back(&other->ladder_);
  ladder_.deal_to(ladders);
}

void EventQueue::keep_if(const std::function<bool(const QueueEntry&)>& test) {
  ladder_.keep_if(test);
  for (SameTimeBatch& batch : batches_) {
    BulkVector<QueueEntry>& entries = batch.entries;
    std::size_t kept = 0;
    for_each_prefetching(entries, holder_address, [&](const QueueEntry& entry) {
      if (test(entry)) entries[kept++] = entry;
    });
    entries.resize(kept);
  }
  std::erase_if(batches_, [](const SameTimeBatch& batch) { return batch.entries.empty(); });
  first_batch_ = batches_.empty() ? Moment::last() : batches_.back().moment;
}

}  // namespace mw::detail
