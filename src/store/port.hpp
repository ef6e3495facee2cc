#pragma once

#include <atomic>
#include <cstddef>
#include <vector>

#include "base/key.hpp"
#include "schema/value.hpp"
#include "space/criteria.hpp"

namespace mw::detail {

/// What may lie in one CLP's objects of one type: a range for each attribute, over all versions from one moment on. It
/// never turns away a query that could match. Until it has learnt, it admits everything; it learns from a query's
/// visit, and writes widen it. The Index owns it, and its mutex guards all but `widen`.
///
/// The ranges are sequentially consistent. A reader logs its query before it asks, and a writer widens before it looks
/// at the log, so one of them sees the other.
class Port {
 public:
  explicit Port(const Type& type) : type_(type), ranges_(type.visible) {}

  [[nodiscard]] bool has_learnt() const { return learnt_; }

  [[nodiscard]] bool admits(const Criteria& criteria, Moment moment) const {
    if (!learnt_ || moment < from_) return true;
    if (!has_rows_) return false;
    for (std::size_t i = 0; i < criteria.test_count; ++i) {
      const auto& [attribute, limits] = criteria.test(i);
      const Scalar scalar = type_.attributes[attribute].format.scalar;
      const Extent& extent = ranges_[attribute];
      if (as_double(scalar, limits.high.data()) < extent.low || as_double(scalar, limits.low.data()) > extent.high)
        return false;
    }
    return true;
  }

  /// From any thread, under the lock of the row's tile. Mostly it only reads. A point counts by its first coordinate.
  void widen(const std::byte* row) {
    if (!has_rows_) has_rows_ = true;
    for (std::size_t i = 0; i < ranges_.size(); ++i) {
      const double value = as_double(type_.attributes[i].format.scalar, row + type_.attributes[i].offset);
      auto& [low, high] = ranges_[i];
      for (double seen = low; value < seen && !low.compare_exchange_weak(seen, value);) continue;
      for (double seen = high; value > seen && !high.compare_exchange_weak(seen, value);) continue;
    }
  }

  /// A visit of every tile has widened it by all rows from `moment` on.
  void learn(Moment moment) {
    from_ = moment;
    learnt_ = true;
  }

  /// What writers add meanwhile may be lost, since the next visit finds it.
  void forget() {
    learnt_ = false;
    has_rows_ = false;
    for (Extent& extent : ranges_) {
      extent.low = never;
      extent.high = -never;
    }
  }

 private:
  struct Extent {
    std::atomic<double> low{never};
    std::atomic<double> high{-never};
  };

  const Type& type_;
  bool learnt_ = false;
  Moment from_;
  std::atomic<bool> has_rows_{false};
  std::vector<Extent> ranges_;
};

}  // namespace mw::detail
