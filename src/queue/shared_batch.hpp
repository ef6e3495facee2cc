#pragma once

#include <algorithm>
#include <mutex>
#include <span>

#include "base/spin_lock.hpp"
#include "event/event_message.hpp"

namespace mw::detail {

/// The entries of a same-time batch that no CLP has begun. Their holder, who owns this, takes them from the front, and
/// CLPs that have finished their own from the back. Its lock sees to it that each is taken once.
class alignas(cache_line) SharedBatch {
 public:
  void offer(std::span<const QueueEntry> entries) {
    const std::scoped_lock lock(lock_);
    left_ = entries;
    portion_ = std::clamp<std::size_t>(entries.size() / 16, 1, 512);
  }

  std::span<const QueueEntry> take_front() {
    const std::scoped_lock lock(lock_);
    const std::span<const QueueEntry> taken = left_.first(std::min(portion_, left_.size()));
    left_ = left_.subspan(taken.size());
    return taken;
  }

  /// Half of what is left, unless that is little. Few large pieces keep neighbours together in the next batch.
  std::span<const QueueEntry> take_back() {
    const std::scoped_lock lock(lock_);
    const std::span<const QueueEntry> taken = left_.last(left_.size() > portion_ ? left_.size() / 2 : 0);
    left_ = left_.first(left_.size() - taken.size());
    return taken;
  }

 private:
  SpinLock lock_;
  std::span<const QueueEntry> left_;
  std::size_t portion_ = 1;
};

}  // namespace mw::detail
