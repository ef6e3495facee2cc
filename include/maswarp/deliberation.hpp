#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "maswarp/detail/codec.hpp"
#include "maswarp/handles.hpp"
#include "maswarp/id.hpp"

// A deliberation is a long computation that runs beside the simulation on a copy of its input. Its cost becomes
// simulated time, and the agent goes on reacting meanwhile.

namespace mw {

enum class Cost : std::uint8_t {
  counted,   // the work units that it reports
  sliced,    // the slices of `slice` work units that it has begun
  measured,  // its CPU time in seconds; repeatable only from a record
};

struct Charging {
  Cost cost = Cost::counted;
  double knob = 1;             // simulated time for each unit of cost
  std::uint64_t slice = 1000;  // work units in a slice
  Tally time_spent{};          // if given, receives the simulated time that each deliberation takes
};

/// A computation from Input to Output that LPs may start. `Model::deliberation` declares it.
template <class Input, class Output>
struct Deliberation {
  std::uint32_t index = UINT32_MAX;
};

/// Names one started deliberation of one LP. A default Ticket names none.
struct Ticket {
  std::uint64_t value = 0;

  explicit constexpr operator bool() const { return value != 0; }
  friend constexpr auto operator<=>(const Ticket&, const Ticket&) = default;
};

template <class Output>
struct Conclusion {
  Ticket ticket;
  std::optional<Output> result;  // empty if the deadline came before any offer
  bool complete = false;         // false if the deadline cut it short
  double cost = 0;
};

namespace detail {

class Meter {
 public:
  virtual ~Meter() = default;
  virtual void spend(std::uint64_t units) = 0;
  virtual void offer(std::string bytes) = 0;
};

}  // namespace detail

/// A running deliberation's link to the engine.
template <class Output>
class Effort {
 public:
  /// Reports work done. Call it often: simulated time waits for it, and a cancelled deliberation ends here, by an
  /// exception that must not be swallowed.
  void spend(std::uint64_t units = 1) { meter_.spend(units); }

  /// The best result so far, which a deadline would deliver.
  void offer(const Output& best) { meter_.offer(detail::encoded(best)); }

 private:
  friend class Model;

  explicit Effort(detail::Meter& meter) : meter_(meter) {}

  detail::Meter& meter_;
};

}  // namespace mw
