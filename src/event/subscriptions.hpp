#pragma once

#include <cstdint>
#include <span>

#include "event/event_context.hpp"

// Subscriptions. Each is a hidden object in an index of its topic, so a write finds those that it matches by a range
// query, and they are versioned, logged and undone like anything else.

namespace mw::detail {

/// The id of the object that holds an LP's subscription.
Id subscription_id(Id subscriber, std::uint32_t topic, std::int32_t slot);

/// Sets the anchor, and returns the subscription as an object of the type whose index suits it.
Image place_subscription(const Schema& schema, const TopicInfo& topic, StandingQuery& query);

/// Tells the subscribers whom an action's write concerns.
void publish(EventContext& event, Id id, const Image& before, const Image& after);

bool is_watched(EventContext& event, const TopicInfo& topic, const std::byte* row);

/// The event of an LP between an instant's actions and its activations.
void change_subscriptions(EventContext& event, std::span<EventMessage* const> messages);

/// Merges an instant's notification messages into what waits for the LP. Returns whether that wakes it.
bool merge_notifications(std::span<const EventMessage*> notifications, PendingNotifications& pending);

}  // namespace mw::detail
