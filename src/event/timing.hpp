#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string>

#include "base/hash.hpp"
#include "base/key.hpp"
#include "model/compiled_model.hpp"

// When things happen, and in which order.

namespace mw::detail {

inline constexpr std::uint32_t most_microsteps = 1'000'000;

/// The error message for a chain of zero delays whose `length` is given in words.
std::string endless_chain(const std::string& length);
[[noreturn]] void fail_endless_chain();
[[noreturn]] void fail_delay(const char* of_what, Time delay, Time lookahead);

/// Returns the delay, or 0 for one that only rounding has made negative.
inline Time checked_delay(const char* of_what, Time now, Time delay, Time lookahead = 0) {
  if (delay >= lookahead) [[likely]]
    return delay;
  if (lookahead > 0 || !Timebase::is_nearly_zero(now, delay)) fail_delay(of_what, delay, lookahead);
  return 0;
}

/// `time` is not before `now`. If it is not after it either, that means the next microstep.
inline Moment moment_for(Moment now, Time time, Phase phase) {
  if (time > now.time()) return Moment::at(time, 0, phase);
  if (now.microstep() >= most_microsteps) [[unlikely]]
    fail_endless_chain();
  return now.next_instant().in(phase);
}

/// For any phase but that of the actions.
inline Key key_for(Moment moment, Id lp) { return {moment.time_bits, Key::first_of(moment).order, lp.value}; }

inline Key action_key(Moment moment, Id lp, std::int32_t rank, std::uint64_t seed) {
  const auto place = static_cast<std::uint32_t>(std::int64_t{INT32_MAX} - rank);
  const std::uint64_t salt = mix(seed * 0x9e3779b97f4a7c15 + moment.stage, moment.time_bits);
  return {moment.time_bits, Key::first_of(moment).order | place, mix(salt, lp.value)};
}

/// Says when LPs with a schedule wake. Finding a step is slow, so it remembers the last one, and is for one thread.
class ScheduleClock {
 public:
  /// In the step after the one that holds `now`.
  Time in_next_step(const Timebase& timebase, const KindInfo& kind, Time now, Random& random) {
    const Schedule& schedule = *kind.schedule;
    if (!(now >= known_from_ && now <= begin_ && schedule.step == step_)) [[unlikely]]
      find_step(kind.clock, schedule.step, now);
    if (schedule.from == 1) return end_;
    const Time time =
        std::min(schedule.from == schedule.to
                     ? timebase.at(begin_, begin_ + (end_ - begin_) * schedule.to)
                     : begin_ + (end_ - begin_) * (schedule.to - (schedule.to - schedule.from) * random.uniform()),
                 end_);
    return time > begin_ ? time : std::nextafter(begin_, end_);
  }

  /// Of a new LP that has a timer. `delay` is negative for its kind's default.
  Time first(const Timebase& timebase, const KindInfo& kind, Time now, Time delay, Random& random) {
    return delay >= 0 ? timebase.after(now, delay) : kind.schedule ? in_next_step(timebase, kind, now, random) : now;
  }

 private:
  [[gnu::noinline]] void find_step(const StepClock& clock, Time step, Time now) {
    const std::int64_t number = clock.step_at(now);
    step_ = step;
    // Where steps are too fine for the times, several end at once, and which one is found depends on `now`.
    const bool distinct = number < std::int64_t{1} << 48U;
    known_from_ = distinct ? now : never;
    begin_ = clock.end_of(number);
    end_ = clock.end_of(number + 1);
  }

  Time step_ = 0;
  Time known_from_ = never;
  Time begin_ = 0;  // of the next step
  Time end_ = 0;
};

}  // namespace mw::detail
