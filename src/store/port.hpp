#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "base/key.hpp"
#include "schema/value.hpp"
#include "space/criteria.hpp"

namespace mw::detail {

/// What may lie in one CLP's objects of one type: a range for each attribute, over all versions from one moment on. It
/// never turns away a query that could match. Until it has learnt, it admits everything; it learns from a query's
/// visit, and writes widen it. The Index owns it, under its mutex.
class Port {
 public:
  [[nodiscard]] bool has_learnt() const { return learnt_; }

  [[nodiscard]] bool admits(const Type& type, const Criteria& criteria, Moment moment) const {
    if (!learnt_ || moment < from_) return true;
    if (ranges_.empty()) return false;
    for (std::size_t i = 0; i < criteria.test_count; ++i) {
      const auto& [attribute, limits] = criteria.test(i);
      const Scalar scalar = type.attributes[attribute].format.scalar;
      const Extent& extent = ranges_[attribute];
      if (as_double(scalar, limits.high.data()) < extent.low || as_double(scalar, limits.low.data()) > extent.high)
        return false;
    }
    return true;
  }

  /// A point counts by its first coordinate.
  void widen(const Type& type, const std::byte* row) {
    ranges_.resize(type.visible + 1);
    for (std::size_t i = 0; i < type.visible; ++i) {
      const double value = as_double(type.attributes[i].format.scalar, row + type.attributes[i].offset);
      ranges_[i] = {std::min(ranges_[i].low, value), std::max(ranges_[i].high, value)};
    }
  }

  /// Adds what a visit of every tile found, from `moment` on.
  void learn(const Port& seen, Moment moment) {
    from_ = moment;
    ranges_.resize(std::max(ranges_.size(), seen.ranges_.size()));
    for (std::size_t i = 0; i < seen.ranges_.size(); ++i) {
      ranges_[i] = {std::min(ranges_[i].low, seen.ranges_[i].low), std::max(ranges_[i].high, seen.ranges_[i].high)};
    }
    learnt_ = true;
  }

 private:
  struct Extent {
    double low = never;
    double high = -never;
  };

  bool learnt_ = false;
  Moment from_;
  std::vector<Extent> ranges_;
};

}  // namespace mw::detail
