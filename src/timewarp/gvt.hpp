#pragma once

#include <algorithm>
#include <vector>

#include "base/assert.hpp"
#include "base/key.hpp"

namespace mw::detail {

/// Global virtual time: the earliest moment at which an event can still run or be undone. All before it is committed.
///
/// No worker stops for it. A running CLP counts with the time that it had when its batch began, and that covers all it
/// sends until its report names the receivers, so no message is in transit uncounted. Leaves go by their position. The
/// Scheduler owns it, and whatever guards that guards this. It never falls.
class Gvt {
 public:
  void reset(std::size_t leaves) { leaves_.assign(leaves, {}); }

  /// Local virtual time: a leaf's first pending entry, as of its last report.
  [[nodiscard]] Moment lvt(std::size_t leaf) const { return leaves_[leaf].lvt; }
  void set_lvt(std::size_t leaf, Moment moment) { leaves_[leaf].lvt = moment; }
  /// The earliest that it has been sent since its last batch began.
  [[nodiscard]] Moment mail(std::size_t leaf) const { return leaves_[leaf].mail; }
  void note_mail(std::size_t leaf, Moment moment) { leaves_[leaf].mail = std::min(mail(leaf), moment); }
  [[nodiscard]] Moment bound(std::size_t leaf) const { return std::min(lvt(leaf), mail(leaf)); }

  /// Returns the moment before which no other leaf can disturb this one.
  Moment begin_batch(std::size_t leaf) {
    leaves_[leaf] = {bound(leaf)};
    return std::min(lvt(leaf) == least_ ? second_least_ : least_, barrier_);
  }

  /// It does not pass `barrier`: the end, a halt, or the earliest end of a deliberation.
  void update(Moment barrier) {
    least_ = second_least_ = Moment::last();
    for (std::size_t leaf = 0; leaf < leaves_.size(); ++leaf) {
      second_least_ = std::min(second_least_, std::max(least_, bound(leaf)));
      least_ = std::min(least_, bound(leaf));
    }
    barrier_ = barrier;
    const Moment before = std::exchange(value_, std::min(least_, barrier));
    MW_ASSERT(value_ >= before);
    rounds_ += value_ != before ? 1 : 0;
  }

  [[nodiscard]] Moment value() const { return value_; }
  /// No activation before this can be undone, since activations of one moment do not see each other.
  [[nodiscard]] Moment certain() const { return value_ < barrier_ ? value_.next() : value_; }
  /// Of all leaves, whatever the barrier.
  [[nodiscard]] Moment least_bound() const { return least_; }
  [[nodiscard]] std::uint64_t rounds() const { return rounds_; }

 private:
  struct Leaf {
    Moment lvt;
    Moment mail = Moment::last();
  };

  std::vector<Leaf> leaves_;
  Moment least_;
  Moment second_least_;
  Moment barrier_;
  Moment value_;
  std::uint64_t rounds_ = 0;
};

}  // namespace mw::detail
