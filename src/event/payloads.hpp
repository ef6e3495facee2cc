#pragma once

#include <cstdint>

#include "maswarp/detail/codec.hpp"
#include "schema/value.hpp"

// The payloads that are hashed into the digest or stored in checkpoints as they are. None can ever change.

namespace mw::detail {

/// Of a `start` message. The encoded private state follows, unless it is the message's attachment.
struct Start {
  std::uint32_t kind;
  std::int32_t rank;
  Time delay;  // negative for the kind's default
};

/// Of a `deliberation` message. The input follows.
struct DeliberationRequest {
  std::uint64_t ticket;
  Time deadline;
};

/// Of a `subscription` message. An encoded query follows, unless it ends the subscription.
struct SubscriptionChange {
  std::int32_t slot;
  std::uint16_t wakes;
  std::uint16_t advisory;
};

/// Of a `notification` message. The object's struct follows twice: before and after.
struct NotificationHeader {
  std::uint64_t order;  // with `tie`, the writer's place in the instant
  std::uint64_t tie;
  Id object;
  std::int32_t slot;
  std::uint8_t was_inside;
  std::uint8_t is_inside;
  std::uint16_t wakes;
};

static_assert(sizeof(Start) == 16 && sizeof(DeliberationRequest) == 16 && sizeof(SubscriptionChange) == 8 &&
              sizeof(NotificationHeader) == 32);

}  // namespace mw::detail
