#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstdint>

#include "interpreter/interpreter.hpp"
#include "maswarp/error.hpp"

// When things happen, and the hashes that break ties and make ids.

namespace mw::test::naive {

/// The places of a number's shortest decimal form, and whether that has at most nine digits or three places.
inline std::pair<int, bool> decimal_form(double number) {
  std::array<char, 400> buffer{};
  std::string text(buffer.data(), std::to_chars(buffer.begin(), buffer.end(), number, std::chars_format::fixed).ptr);
  const std::size_t point = text.find('.');
  const int places = point == std::string::npos ? 0 : static_cast<int>(text.size() - point - 1);
  std::erase(text, '.');
  text.erase(0, text.find_first_not_of('0'));
  return {places, text.size() <= 9 || places <= 3};
}

/// Short decimals are added as whole numbers of their last place. A model's own rounding errors are not forgiven here.
inline Time add_delay(Time time, Time delay) {
  const auto [time_places, time_is_short] = decimal_form(time);
  const auto [delay_places, delay_is_short] = decimal_form(delay);
  const double scale = std::pow(10, std::max(time_places, delay_places));
  const bool on_paper = delay_is_short && (time_is_short || time_places <= delay_places) && scale <= 1e22 &&
                        (time + delay) * scale < 1e15;
  return on_paper ? (std::round(time * scale) + std::round(delay * scale)) / scale : time + delay;
}

/// The shortest decimal delay that leads from one time to the other, or else the plain difference.
inline Time time_between(Time from, Time to) {
  for (double scale = 1; to * scale < 1e15 && scale <= 1e22; scale *= 10) {
    const Time delay = std::round((to - from) * scale) / scale;
    const auto [places, is_short] = decimal_form(from);
    const bool on_paper = decimal_form(delay).second && (is_short || places <= decimal_form(delay).first);
    if (on_paper && add_delay(from, delay) == to) return delay;
  }
  return to - from;
}

/// A step that is a decimal of up to nine places, or one over a whole number, is multiplied as on paper.
inline Time end_of_step(Time length, std::int64_t step) {
  const auto count = static_cast<double>(step);
  for (const double scale : {1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9}) {
    if (const double digits = std::round(length * scale); digits / scale == length) return count * digits / scale;
  }
  const double parts = std::round(1 / length);
  return 1 / parts == length ? count / parts : count * length;
}

inline std::int64_t step_at(Time length, Time time) {
  std::int64_t step = 0;
  while (end_of_step(length, step) < time) ++step;
  return step;
}

inline Time time_in_next_step(const Schedule& schedule, Time now, Random& random) {
  const std::int64_t step = step_at(schedule.step, now);
  const Time begin = end_of_step(schedule.step, step);
  const Time end = end_of_step(schedule.step, step + 1);
  if (schedule.from == 1) return end;
  const double share =
      schedule.to - (schedule.from == schedule.to ? 0 : (schedule.to - schedule.from) * random.uniform());
  return std::clamp(begin + (end - begin) * share, std::nextafter(begin, end), end);
}

inline Instant instant_at(Instant now, Time time) {
  if (!(time >= now.time)) throw ModelError("a time in the past");
  return time > now.time ? Instant{time, 0} : Instant{now.time, now.microstep + 1};
}

inline void check_delay(Time delay, Time least = 0) {
  if (!(delay >= least)) throw ModelError("too small a delay");
}

inline Instant instant_after(Instant now, Time delay) {
  check_delay(delay);
  return instant_at(now, add_delay(now.time, delay));
}

inline constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15;

inline std::uint64_t mix(std::uint64_t hash, std::uint64_t value) {
  std::uint64_t x = (hash + golden_ratio) ^ value;
  x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27U)) * 0x94d049bb133111eb;
  return x ^ (x >> 31U);
}

/// Of LPs with one rank, the one with the lowest number acts first.
inline std::uint64_t place_among_equals(std::uint64_t seed, Instant now, Id lp) {
  return mix(mix(seed * golden_ratio + std::uint64_t{now.microstep} * 4, std::bit_cast<std::uint64_t>(now.time)),
             lp.value);
}

/// `number` counts the creator's ids and tickets, from 1.
inline Id new_id(std::uint64_t first_world_hash, Id creator, std::uint64_t number) {
  return {mix(mix(first_world_hash, creator.value), number) >> 2U | std::uint64_t{1} << 62U};
}

}  // namespace mw::test::naive
