#pragma once

#include <bit>
#include <cstdint>

#include "maswarp/id.hpp"

namespace mw::detail {

/// The parts of an instant. Subscriptions change between the two that a model sees, so that an instant's actions all
/// meet the same ones.
enum class Phase : std::uint32_t { actions, subscriptions, activations };

/// A point in virtual time: one phase of one instant, where an instant is a model's time and a microstep within it.
/// Times are never negative, so their bits order as they do.
struct Moment {
  std::uint64_t time_bits = 0;
  std::uint32_t stage = 0;  // four times the microstep, plus the phase

  static constexpr Moment at(Time time, std::uint32_t microstep, Phase phase) {
    return {std::bit_cast<std::uint64_t>(time + 0.0), microstep * 4 + static_cast<std::uint32_t>(phase)};
  }
  /// After every moment of `time`.
  static constexpr Moment after(Time time) { return {std::bit_cast<std::uint64_t>(time + 0.0), UINT32_MAX}; }
  static constexpr Moment last() { return after(never); }

  [[nodiscard]] constexpr Time time() const { return std::bit_cast<Time>(time_bits); }
  [[nodiscard]] constexpr std::uint32_t microstep() const { return stage / 4; }
  [[nodiscard]] constexpr Phase phase() const { return static_cast<Phase>(stage % 4); }
  [[nodiscard]] constexpr Moment in(Phase other) const {
    return {time_bits, (stage & ~3U) + static_cast<std::uint32_t>(other)};
  }
  [[nodiscard]] constexpr Moment next() const { return {time_bits, stage + 1}; }
  [[nodiscard]] constexpr Moment next_instant() const { return {time_bits, (stage & ~3U) + 4}; }

  // One wide comparison has no branch to mispredict.
  [[nodiscard]] constexpr __uint128_t wide() const { return static_cast<__uint128_t>(time_bits) << 64U | stage; }
  friend constexpr bool operator==(const Moment&, const Moment&) = default;
  friend constexpr bool operator<(Moment a, Moment b) { return a.wide() < b.wide(); }
  friend constexpr bool operator>(Moment a, Moment b) { return b < a; }
  friend constexpr bool operator<=(Moment a, Moment b) { return !(b < a); }
  friend constexpr bool operator>=(Moment a, Moment b) { return !(a < b); }
};

/// Unlike std::max it stays in registers: a moment stored in two parts and loaded as one waits for all earlier stores.
constexpr Moment later_of(Moment a, Moment b) {
  const bool first = b < a;
  return {first ? a.time_bits : b.time_bits, first ? a.stage : b.stage};
}

/// An event's place in the one order of the committed history. No two events share a key.
struct Key {
  std::uint64_t time_bits = 0;
  std::uint64_t order = 0;  // the stage, then for actions the rank, highest first
  std::uint64_t tie = 0;    // the LP's id; for actions, a one-to-one hash of it

  static constexpr Key first_of(Moment moment) { return {moment.time_bits, std::uint64_t{moment.stage} << 32U, 0}; }
  static constexpr Key last() { return first_of(Moment::last()); }

  [[nodiscard]] constexpr Moment moment() const { return {time_bits, static_cast<std::uint32_t>(order >> 32U)}; }
  [[nodiscard]] constexpr Time time() const { return moment().time(); }
  [[nodiscard]] constexpr Phase phase() const { return moment().phase(); }

  friend constexpr bool operator==(const Key&, const Key&) = default;
  friend constexpr bool operator<(const Key& a, const Key& b) {
    if (a.time_bits != b.time_bits) return a.time_bits < b.time_bits;
    return a.order != b.order ? a.order < b.order : a.tie < b.tie;
  }
  friend constexpr bool operator>(const Key& a, const Key& b) { return b < a; }
  friend constexpr bool operator<=(const Key& a, const Key& b) { return !(b < a); }
  friend constexpr bool operator>=(const Key& a, const Key& b) { return !(a < b); }
};

}  // namespace mw::detail
