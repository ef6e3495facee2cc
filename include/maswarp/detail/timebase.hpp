#pragma once

#include <optional>

#include "maswarp/id.hpp"

namespace mw::detail {

/// Adds and subtracts times as on paper, where both terms are short decimals or whole ticks; see docs/semantics.md.
/// Any other sum is the plain floating-point one. Immutable.
class Timebase {
 public:
  Timebase() = default;
  /// `tick` is finite and above 0.
  explicit Timebase(Time tick);

  /// Neither term is negative.
  [[nodiscard]] Time after(Time time, Time delay) const { return delay == 0 ? time : sum(time, delay); }
  /// No later than `after` gives for this time or any later one, with this delay or any longer one.
  [[nodiscard]] static Time no_sooner_than(Time time, Time delay) { return (time + delay) * (1 - 4 * rounding); }
  /// A time from `now` on, without the rounding error of a model's own `now + delay`.
  [[nodiscard]] Time at(Time now, Time time) const;
  /// The delay that leads exactly from one time to the other, if it is a short one.
  [[nodiscard]] std::optional<Time> exactly_between(Time from, Time to) const;
  [[nodiscard]] Time between(Time from, Time to) const { return exactly_between(from, to).value_or(to - from); }
  /// What is left of a delay that a model counts down, without the errors of its many subtractions.
  [[nodiscard]] Time countdown(Time now, Time left) const;

  /// Whether a delay is below 0 by no more than a rounding error of the time.
  [[nodiscard]] static bool is_nearly_zero(Time now, Time delay) { return delay < 0 && -delay <= now * rounding; }

 private:
  friend class StepClock;

  static constexpr double rounding = 1e-15;  // as a share of the time: a few units in the last place

  struct Sum {
    Time delay;
    Time time;
  };

  [[nodiscard]] Time sum(Time time, Time delay) const;
  [[nodiscard]] std::optional<Sum> on_paper(Time time, Time delay, double error, double digits_with_error,
                                            double chance = 1e-7) const;
  /// The whole number of ticks, at least one, that lies within `error` of a delay.
  [[nodiscard]] std::optional<double> ticks_in(Time delay, Time error) const;
  [[nodiscard]] Time time_of(double ticks) const { return ticks * numerator_ / denominator_; }

  double numerator_ = 0;  // of the tick; 0 without one
  double denominator_ = 1;
};

}  // namespace mw::detail
