#include "queue/ladder_queue.hpp"

#include <numeric>
#include <utility>

#include "event/lp.hpp"

namespace mw::detail {
namespace {

constexpr auto earlier = [](const QueueEntry& a, const QueueEntry& b) { return a.key < b.key; };

void insertion_sort(QueueEntry* first, QueueEntry* last) {
  for (QueueEntry* next = first + 1; next < last; ++next) {
    if (!earlier(*next, next[-1])) continue;
    const QueueEntry moving = *next;
    QueueEntry* place = next;
    for (; place != first && earlier(moving, place[-1]); --place) *place = place[-1];
    *place = moving;
  }
}

}  // namespace

template <class Visit>
void LadderQueue::consume(List list, Visit visit) {
  for (Chunk* chunk = list.first; chunk != nullptr;) {
    Chunk* next = chunk->next;
    if (next != nullptr) prefetch(next, sizeof(Chunk) / 4);
    visit(list.entries_of(chunk));
    heap_.release(std::exchange(chunk, next), sizeof(Chunk));
  }
}

const void* holder_address(const QueueEntry& entry) { return &entry.lp->object.holder; }

[[gnu::noinline]] void LadderQueue::extend(List& list) {
  auto* chunk = static_cast<Chunk*>(heap_.allocate(sizeof(Chunk)));
  chunk->next = list.first;
  list = {chunk, chunk->entries.begin(), chunk->entries.end(), list.room + Chunk::capacity};
}

[[gnu::noinline]] void LadderQueue::open_bucket() {
  for (;;) {
    if (opened_ == bucket_count_) spread_far();
    const auto bucket = static_cast<std::size_t>(opened_++);
    if (buckets_[bucket].first != nullptr) return sort_bucket(bucket);
  }
}

/// Counting by a finer position leaves the entries almost in order.
void LadderQueue::sort_bucket(std::size_t bucket) {
  const List list = std::exchange(buckets_[bucket], {});
  const std::size_t count = list.size();
  const std::size_t slots = 2 * count;
  // Copies, since the compiler must take each store for one that may change the members.
  const auto slot_of = [origin = origin_, scale = scale_, start = static_cast<double>(bucket),
                        width = static_cast<double>(slots - 1)](const QueueEntry& entry) {
    return static_cast<std::int64_t>(((entry.key.time() - origin) * scale - start) * width);
  };
  starts_.assign(slots + 1, 0);
  std::uint32_t fullest = 0;
  for (const Chunk* chunk = list.first; chunk != nullptr; chunk = chunk->next) {
    // One line of the next chunk for each entry of this one.
    const QueueEntry* ahead = (chunk->next != nullptr ? chunk->next : chunk)->entries.data();
    for (const QueueEntry& entry : list.entries_of(chunk)) {
      prefetch(ahead++);
      fullest = std::max(fullest, ++starts_[slot_of(entry) + 1]);
    }
  }
  if (soon_.size() < count) soon_.resize(count);
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  consume(list, [&, soon = soon_.data(), starts = starts_.data()](std::span<const QueueEntry> entries) {
    for (const QueueEntry& entry : entries) soon[starts[slot_of(entry)]++] = entry;
  });
  constexpr std::uint32_t few = 12;
  fullest > few ? std::sort(soon_.data(), soon_.data() + count, earlier)
                : insertion_sort(soon_.data(), soon_.data() + count);
  next_ = soon_.data();
  end_ = next_ + count;
}

/// The buckets' width follows from the median, so that outliers do not stretch them. They reach well beyond it, so that
/// most later entries go straight in.
void LadderQueue::spread_far() {
  std::array<Time, 31> sample{};
  std::size_t sampled = 0;
  std::size_t seen = 0;
  const std::size_t stride = size_ / sample.size() + 1;

  for (const Chunk* chunk = far_.first; chunk != nullptr; chunk = chunk->next) {
    const std::span<const QueueEntry> entries = far_.entries_of(chunk);
    for (; sampled * stride < seen + entries.size(); ++sampled)
      sample[sampled] = entries[sampled * stride - seen].key.time();
    seen += entries.size();
  }
  origin_ = std::exchange(earliest_far_, never);
  std::nth_element(sample.begin(), sample.begin() + sampled / 2, sample.begin() + sampled);

  // A bucket is a small share of a short queue, so that few entries need the heap. A long queue has few
  // buckets, so that their ends stay in the cache.
  const std::size_t bucket_size =
      std::clamp<std::size_t>(size_ / 32, 16, std::clamp<std::size_t>(size_ / 64, 512, 8192));
  buckets_.assign((size_ / bucket_size + 1) * 8, {});
  bucket_count_ = static_cast<double>(buckets_.size());
  opened_ = 0;
  constexpr double reach = 20;
  scale_ = std::min(bucket_count_ / reach / (sample[sampled / 2] - origin_), 1e300);
  size_ = 0;
  consume(std::exchange(far_, {}), [&](std::span<const QueueEntry> entries) {
    for (const QueueEntry& entry : entries) push(entry);
  });
}

[[gnu::noinline]] void LadderQueue::collapse() {
  const auto move_far = [&](std::span<const QueueEntry> entries) {
    for (const QueueEntry& entry : entries) push_far(entry);
  };
  move_far(near_);
  move_far(upcoming());
  for (List bucket : buckets_) consume(bucket, move_far);
  near_.clear();
  buckets_.clear();
  next_ = end_ = nullptr;
  origin_ = -1;
  scale_ = 1;
  opened_ = bucket_count_ = 0;
}

void LadderQueue::deal_to(std::span<LadderQueue* const> others) {
  const std::size_t chunks_each = size_ / Chunk::capacity / (others.size() + 1);
  if (chunks_each == 0 || others.empty()) return;
  collapse();
  for (LadderQueue* other : others) {
    Chunk* first = far_.first->next;  // those after the one that is being filled are full
    Chunk* last = first;
    for (std::size_t i = 1; i < chunks_each; ++i) last = last->next;
    far_.first->next = std::exchange(last->next, nullptr);
    far_.room -= chunks_each * Chunk::capacity;
    other->far_ = {first, first->entries.end(), first->entries.end(), chunks_each * Chunk::capacity};
  }
}

bool LadderQueue::any_of(const std::function<bool(const QueueEntry&)>& test) const {
  const auto any_in = [&](std::span<const QueueEntry> entries) {
    return std::any_of(entries.begin(), entries.end(), std::cref(test));
  };
  const auto any_in_list = [&](const List& list) {
    const Chunk* chunk = list.first;
    while (chunk != nullptr && !any_in(list.entries_of(chunk))) chunk = chunk->next;
    return chunk != nullptr;
  };
  return any_in(upcoming()) || any_in(near_) || any_in_list(far_) ||
         std::any_of(buckets_.begin(), buckets_.end(), any_in_list);
}

void LadderQueue::keep_if(const std::function<bool(const QueueEntry&)>& test) {
  collapse();
  size_ = 0;
  earliest_far_ = never;
  consume(std::exchange(far_, {}), [&](std::span<const QueueEntry> entries) {
    for_each_prefetching(entries, holder_address, [&](const QueueEntry& entry) {
      if (test(entry)) push(entry);
    });
  });
}

}  // namespace mw::detail
