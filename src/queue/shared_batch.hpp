#pragma once

#include <algorithm>
#include <span>

#include "base/atomic.hpp"
#include "event/event_message.hpp"

namespace mw::detail {

/// The entries of a same-time batch that no CLP has begun. Their holder, who owns this, takes them from the front, and
/// CLPs that have finished their own from the back. Both ends lie in one atomic word, so each entry is taken once.
class alignas(cache_line) SharedBatch {
 public:
  /// Nobody may still be taking from the last offer.
  void offer(std::span<const QueueEntry> entries) {
    MW_ASSERT(entries.size() <= UINT32_MAX);
    entries_ = entries.data();
    portion_ = std::clamp<std::uint32_t>(static_cast<std::uint32_t>(entries.size() / 16), 1, 512);
    left_.store({0, static_cast<std::uint32_t>(entries.size())});
  }

  std::span<const QueueEntry> take_front() {
    for (Range left = left_.load(); left.first != left.end;) {
      const std::uint32_t count = std::min(portion_, left.end - left.first);
      if (left_.compare_exchange_strong(left, {left.first + count, left.end})) return {entries_ + left.first, count};
    }
    return {};
  }

  /// Half of what is left, unless that is little. Few large pieces keep neighbours together in the next batch.
  std::span<const QueueEntry> take_back() {
    for (Range left = left_.load(); left.first != left.end && left.end - left.first > portion_;) {
      const std::uint32_t count = (left.end - left.first) / 2;
      if (left_.compare_exchange_strong(left, {left.first, left.end - count}))
        return {entries_ + left.end - count, count};
    }
    return {};
  }

 private:
  struct alignas(8) Range {
    std::uint32_t first;
    std::uint32_t end;
  };

  Atomic<Range> left_;
  const QueueEntry* entries_ = nullptr;  // these two are read only once `left_` has been seen to hold something
  std::uint32_t portion_ = 1;
};

}  // namespace mw::detail
