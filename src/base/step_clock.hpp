#pragma once

#include <cstdint>

#include "maswarp/detail/timebase.hpp"

namespace mw::detail {

/// Multiples of a step as people mean them: the third step of 0.1 ends at 0.3, not at 0.30000000000000004.
class StepClock {
 public:
  StepClock(Time step, const Timebase& timebase);

  [[nodiscard]] Time end_of(std::int64_t step) const {
    const double scaled = static_cast<double>(step) * ticks_ * numerator_;
    return denominator_ == 1 ? scaled : scaled / denominator_;
  }

  /// The first step that ends at or after `time`.
  [[nodiscard]] std::int64_t step_at(Time time) const;

 private:
  double ticks_ = 1;  // in a step
  double numerator_;
  double denominator_ = 1;
  double steps_per_time_;
};

}  // namespace mw::detail
