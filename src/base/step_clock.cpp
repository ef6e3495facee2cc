#include "base/step_clock.hpp"

#include <algorithm>
#include <cmath>

namespace mw::detail {

StepClock::StepClock(Time step) : numerator_(step), steps_per_time_(1 / step) {
  double power = 1;
  for (int digits = 0; digits <= 9; ++digits, power *= 10) {
    if (const double whole = std::round(step * power); whole / power == step) {
      numerator_ = whole;
      denominator_ = power;
      return;
    }
  }
  if (const double parts = std::round(steps_per_time_); 1 / parts == step) {
    numerator_ = 1;
    denominator_ = parts;
  }
}

std::int64_t StepClock::step_at(Time time) const {
  constexpr double most_steps = 0x1p52;
  auto step = static_cast<std::int64_t>(std::min(time * steps_per_time_, most_steps));
  if (step > 0 && end_of(step - 1) >= time) return step - 1;
  if (end_of(step) < time) ++step;
  return end_of(step) < time ? step + 1 : step;
}

}  // namespace mw::detail
