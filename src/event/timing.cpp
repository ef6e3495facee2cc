#include "event/timing.hpp"

#include <fmt/format.h>

#include "maswarp/error.hpp"

namespace mw::detail {

std::string endless_chain(const std::string& length) {
  return "an endless chain of zero delays: time has not advanced for " + length;
}

void fail_endless_chain() { throw ModelError(endless_chain(fmt::format("{} microsteps", most_microsteps))); }

void fail_delay(const char* of_what, Time delay, Time lookahead) {
  if (delay >= 0) {
    throw ModelError(
        fmt::format("the delay of {} is {}, below the declared lookahead of {}", of_what, delay, lookahead));
  }
  if (delay < 0) throw ModelError(fmt::format("the delay of {} is negative: {}", of_what, delay));
  throw ModelError(fmt::format("the delay of {} is NaN", of_what));
}

}  // namespace mw::detail
