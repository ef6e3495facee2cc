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
      std::find_if(batches_.begin(), batches_.end(), [&](const SameTimeBatch& each) { return each.moment < moment; }),
      heap_);
  batch.moment = moment;
  // The kind of entry that opens a batch is mostly the one that fills it.
  const bool is_plain = entry.message == nullptr || (entry.message->own_body_only && entry.message->alone);
  HeapVector<QueueEntry>& list = is_plain ? batch.plain : batch.others;
  if (!buffers_.empty()) {
    list = std::move(buffers_.back());
    buffers_.pop_back();
  }
  // Growing would touch twice the memory, and what is never used costs nothing.
  list.reserve(last_batch_size_ + last_batch_size_ / 8);
  batch.add(entry);
  first_batch_ = batches_.back().moment;
  streaks_[moment.phase() == Phase::actions ? 0 : 1] = {};
}

SameTimeBatch EventQueue::close_first_batch() {
  SameTimeBatch batch = std::move(batches_.back());
  batches_.pop_back();
  first_batch_ = batches_.empty() ? Moment::last() : batches_.back().moment;
  last_batch_size_ = batch.size();
  return batch;
}

void EventQueue::keep_buffers_of(SameTimeBatch& batch) {
  constexpr std::size_t most_buffers = 3;
  for (HeapVector<QueueEntry>* list : {&batch.others, &batch.plain}) {
    list->clear();
    if (buffers_.size() < most_buffers && list->capacity() != 0) buffers_.push_back(std::move(*list));
  }
}

[[gnu::noinline]] void EventQueue::disperse_batch() {
  SameTimeBatch batch = close_first_batch();
  for (const HeapVector<QueueEntry>* list : {&batch.plain, &batch.others}) {
    for (const QueueEntry& entry : *list) ladder_.push(entry);
  }
  keep_buffers_of(batch);
}

[[gnu::noinline]] void EventQueue::take_moment(SameTimeBatch& batch) {
  const Moment moment = head();
  if (moment == first_batch_) {
    keep_buffers_of(batch);
    batch = close_first_batch();
  } else {
    batch.moment = moment;
    batch.plain.clear();
    batch.others.clear();
  }
  for (const QueueEntry* entry = ladder_.first(); entry != nullptr && entry->key.moment() == moment;
       entry = ladder_.first()) {
    batch.add(*entry);
    ladder_.pop(entry);
  }
}

std::size_t EventQueue::size() const {
  std::size_t size = ladder_.size();
  for (const SameTimeBatch& batch : batches_) size += batch.size();
  return size;
}

bool EventQueue::any_of(const std::function<bool(const QueueEntry&)>& test) const {
  const auto any_in = [&](const SameTimeBatch& batch) {
    return std::ranges::any_of(batch.plain, std::cref(test)) || std::ranges::any_of(batch.others, std::cref(test));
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
    for (HeapVector<QueueEntry>* list : {&batch.plain, &batch.others}) {
      std::size_t kept = 0;
      for_each_prefetching(*list, holder_address, [&](const QueueEntry& entry) {
        if (test(entry)) (*list)[kept++] = entry;
      });
      list->resize(kept);
    }
  }
  std::erase_if(batches_, [](const SameTimeBatch& batch) { return batch.size() == 0; });
  first_batch_ = batches_.empty() ? Moment::last() : batches_.back().moment;
}

}  // namespace mw::detail
