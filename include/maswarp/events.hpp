#pragma once

#include <cstdint>
#include <optional>

#include "maswarp/id.hpp"

// What reaches an LP when it wakes, and the options of what it starts.

namespace mw {

template <class M>
struct Message {
  Id sender;  // nothing, for a message from set-up
  Time sent = 0;
  M value;
};

enum class Reason : std::uint8_t {
  guard,     // a guard was false
  missing,   // a target does not exist
  conflict,  // another LP wrote the attribute, or took its ownership, earlier in the instant
  owned,     // another LP owns it, or this LP gave up what it does not own
};

/// An action of this LP that did not apply.
struct Refusal {
  Reason reason = Reason::guard;
  int label = 0;  // from Action::label
  Id target;      // nothing, for a field cell
  Time time = 0;
};

enum class Change : std::uint8_t { enter, change, leave };

/// One object's net change, as one subscription saw it.
template <class T>
struct Notification {
  int slot = 0;
  Id id;
  Change change = Change::enter;
  T object;  // after the change; for `leave`, as it was before the first of the changes that were merged

  const T* operator->() const { return &object; }
};

struct Subscription {
  int slot = 0;           // an LP holds one subscription for each topic and slot; setting it again moves it
  bool wake = true;       // otherwise notifications wait for the next activation
  bool advisory = false;  // also report, as entering, what the new query matches and the one it replaces did not
};

struct Birth {
  std::optional<int> rank{};    // default: the kind's. Higher ranks act first in an instant.
  std::optional<Time> delay{};  // until its timer first fires. Default: its next step, or at once without a schedule.
};

}  // namespace mw
