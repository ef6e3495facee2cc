#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "maswarp/detail/codec.hpp"
#include "schema/value.hpp"
#include "space/criteria.hpp"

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

/// Of an `read_set` message. An encoded query follows, unless it ends the subscription.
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

/// The region's two points, the id left out, the shape and the number of tests; then each test's attribute and limits.
inline std::string encode_query(const Criteria& query) {
  std::string bytes = encoded(std::tuple(query.first, query.second, query.except, query.shape, query.test_count));
  for (std::size_t i = 0; i < query.test_count; ++i)
    encode(bytes, std::tuple(query.test(i).attribute, query.test(i).limits));
  return bytes;
}

inline Criteria decode_query(std::string_view bytes) {
  Criteria query;
  auto head = std::tie(query.first, query.second, query.except, query.shape, query.test_count);
  decode(bytes, head);
  if (query.test_count > most_conditions) fail_to_decode();
  query.test_bytes = {};
  for (std::size_t i = 0; i < query.test_count; ++i)
    store(&query.test_bytes[i * sizeof(Criteria::Test)], decoded<Criteria::Test>(bytes));
  return query;
}

}  // namespace mw::detail
