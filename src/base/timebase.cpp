#include "maswarp/detail/timebase.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

#include "base/step_clock.hpp"

namespace mw::detail {
namespace {

// A decimal is `digits / 10^places`. Both are exact doubles, so their quotient is the double nearest to it. The bounds
// keep the chance that a random number passes for a short one near 1e-7.
constexpr int most_places = 22;
constexpr int places_always_short = 3;
constexpr double short_digits = 1e9;
constexpr double rounded_digits = 1e6;
constexpr double exact_digits = 1e15;

constexpr auto powers_of_ten = [] {
  std::array<double, most_places + 1> powers{1};
  for (int places = 1; places <= most_places; ++places) powers[places] = powers[places - 1] * 10;
  return powers;
}();

/// By the exponent of a double: the most places that a short decimal with that exponent can have.
constexpr auto places_by_exponent = [] {
  std::array<std::uint8_t, 2048> table{};
  int places = most_places;
  for (std::uint64_t exponent = 0; exponent < table.size(); ++exponent) {
    while (places > places_always_short &&
           std::bit_cast<double>(exponent << 52U) * powers_of_ten[places] >= short_digits)
      --places;
    table[exponent] = static_cast<std::uint8_t>(places);
  }
  return table;
}();

int places_at_most(Time time) { return places_by_exponent[std::bit_cast<std::uint64_t>(time) >> 52U & 2047U]; }

/// Below 2^51. std::round is a call in a portable build.
double nearest_whole(double number) { return number + 0x1.8p52 - 0x1.8p52; }

}  // namespace

/// The first of its continued fractions that gives the tick back, so that 7 ticks of 1/365 are 7.0 / 365.
Timebase::Timebase(Time tick) : numerator_(tick) {
  std::array<double, 2> above{0, 1};
  std::array<double, 2> below{1, 0};
  for (double rest = tick; std::max(above[1], 1.0) * below[1] < exact_digits; rest = 1 / (rest - std::floor(rest))) {
    above = {above[1], std::floor(rest) * above[1] + above[0]};
    below = {below[1], std::floor(rest) * below[1] + below[0]};
    if (!(std::abs(above[1] / below[1] - tick) <= tick * rounding)) continue;
    numerator_ = above[1];
    denominator_ = below[1];
    return;
  }
}

std::optional<double> Timebase::ticks_in(Time delay, Time error) const {
  const double ticks = numerator_ == 0 ? 0 : nearest_whole(delay * denominator_ / numerator_);
  const bool whole = ticks >= 1 && ticks < exact_digits && std::abs(time_of(ticks) - delay) <= error;
  return whole ? std::optional(ticks) : std::nullopt;
}

/// A delay with fewer digits than `digits_with_error` may be off by the share `error` of the sum. Beyond three places,
/// that holds only while a random delay would pass with less than `chance`.
[[gnu::noinline]] std::optional<Timebase::Sum> Timebase::on_paper(Time time, Time delay, double error,
                                                                  double digits_with_error, double chance) const {
  const Time plain = time + delay;
  if (const std::optional<double> ticks = ticks_in(delay, error * plain)) {
    if (const std::optional<double> before = time == 0 ? 0 : ticks_in(time, 0))
      return Sum{time_of(*ticks), time_of(*before + *ticks)};
  }
  for (int places = 0; places <= most_places && plain * powers_of_ten[places] < exact_digits; ++places) {
    const double digits = nearest_whole(delay * powers_of_ten[places]);
    if (digits >= short_digits && places > places_always_short) break;
    const Time decimal = digits / powers_of_ten[places];
    const bool is_coarse = places <= places_always_short || error * plain * powers_of_ten[places] <= chance;
    const Time forgiven = digits < digits_with_error ? error * (is_coarse ? plain : delay) : 0;
    if (digits == 0 || std::abs(decimal - delay) > forgiven) continue;

    int common = std::max(places, places_at_most(time));
    while (common > places && (plain * powers_of_ten[common] >= exact_digits ||
                               (common > places_always_short && time * powers_of_ten[common] >= short_digits)))
      --common;
    const double before = nearest_whole(time * powers_of_ten[common]);
    if (before / powers_of_ten[common] != time) break;
    return Sum{decimal, (before + digits * powers_of_ten[common - places]) / powers_of_ten[common]};
  }
  return std::nullopt;
}

Time Timebase::sum(Time time, Time delay) const {
  // A random delay ends here.
  const Time plain = time + delay;
  const double scale = powers_of_ten[places_at_most(delay)];
  if (std::abs(delay * scale - nearest_whole(delay * scale)) > 2 * rounding * plain * scale && numerator_ == 0)
    return plain;
  const std::optional<Sum> exact = on_paper(time, delay, rounding, rounded_digits);
  return exact ? exact->time : plain;
}

Time Timebase::at(Time now, Time time) const {
  const std::optional<Sum> exact = time > now ? on_paper(now, time - now, rounding, rounded_digits) : std::nullopt;
  return exact ? exact->time : time;
}

std::optional<Time> Timebase::exactly_between(Time from, Time to) const {
  const std::optional<Sum> exact = to > from ? on_paper(from, to - from, rounding, short_digits, never) : std::nullopt;
  return exact && exact->time == to ? std::optional(exact->delay) : std::nullopt;
}

Time Timebase::countdown(Time now, Time left) const {
  constexpr double error = 100 * rounding;
  if (std::abs(left) <= error * now && on_paper(0, now, 0, 0) && !(left > 0 && on_paper(0, left, 0, 0))) return 0;
  const std::optional<Sum> exact = left > 0 ? on_paper(now, left, error, rounded_digits / 100) : std::nullopt;
  return exact ? exact->delay : left;
}

StepClock::StepClock(Time step, const Timebase& timebase)
    : numerator_(timebase.at(0, step)), steps_per_time_(1 / step) {
  if (const std::optional<double> ticks = timebase.ticks_in(numerator_, 0)) {
    ticks_ = *ticks;
    numerator_ = timebase.numerator_;
    denominator_ = timebase.denominator_;
    return;
  }
  step = numerator_;
  for (const double power : powers_of_ten) {
    const double digits = std::round(step * power);
    if (digits / power != step || (power > short_digits && digits >= short_digits)) continue;
    numerator_ = digits;
    denominator_ = power;
    return;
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
