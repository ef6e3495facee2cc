#include "event/subscriptions.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <map>
#include <optional>
#include <tuple>

namespace mw::detail {
namespace {

/// A null row was, or is, not inside.
void notify(EventContext& event, std::uint32_t topic, const StandingQuery& query, Id id, const std::byte* before,
            const std::byte* after) {
  const std::size_t size = event.schema.types[event.model.topics[topic].watched].struct_size;
  EventMessage& message = event.post(event.lp_of(query.subscriber), event.now.in(Phase::activations),
                                     MessageKind::notification, sizeof(NotificationHeader) + 2 * size);
  message.tag = topic;
  const Key& key = event.view->key();
  store(message.payload(),
        NotificationHeader{key.order, key.tie, id, query.slot, static_cast<std::uint8_t>(before != nullptr),
                           static_cast<std::uint8_t>(after != nullptr), static_cast<std::uint16_t>(query.wakes)});
  std::memcpy(message.payload() + sizeof(NotificationHeader), before != nullptr ? before : after, size);
  std::memcpy(message.payload() + sizeof(NotificationHeader) + size, after != nullptr ? after : before, size);
}

template <class Visit>
void for_each_query(EventContext& event, TypeIndex type, const Criteria& anchors, Visit visit) {
  for (const Hit& hit : event.view->search(*event.view->store().index(type), anchors)) {
    visit(*reinterpret_cast<const StandingQuery*>(hit.row + sizeof(Id)));
  }
}

Criteria anchors_between(const EventContext& event, TypeIndex type, double low, double high) {
  const Condition condition{0, limits_between(low, high)};
  return {{nullptr, {}, {}, {&condition, 1}}, event.schema.types[type]};
}

/// Visits each subscription of the topic that matches the row.
template <class Visit>
void for_each_match(EventContext& event, const TopicInfo& topic, Id id, const std::byte* row, Visit visit) {
  const Type& type = event.schema.types[topic.watched];
  const auto visit_if_matching = [&](const StandingQuery& query) {
    if (query.criteria.matches(type, id, row)) visit(query);
  };
  if (topic.by_value) {
    const Attribute& attribute = type.attributes[topic.attribute];
    const double value = as_double(attribute.format.scalar, row + attribute.offset);
    const double reach = topic.reach + (topic.reach + std::abs(value)) * anchor_margin;
    if (std::isfinite(value))
      for_each_query(event, topic.narrow, anchors_between(event, topic.narrow, value - reach, value),
                     visit_if_matching);
  } else if (topic.attribute >= 0) {
    for_each_query(event, topic.narrow, type.geometry->anchors_near(row, topic.reach), visit_if_matching);
  }
  for_each_query(event, topic.broad, anchors_between(event, topic.broad, 0, 0), visit_if_matching);
}

/// Where the topic's index keeps a subscription, if that is narrow enough.
std::optional<Anchor> anchor_of(const Type& type, const TopicInfo& topic, const Criteria& criteria) {
  if (!topic.by_value)
    return criteria.shape != Shape::everywhere ? type.geometry->anchor(criteria, topic.reach) : std::nullopt;
  const Scalar scalar = type.attributes[topic.attribute].format.scalar;
  for (std::size_t i = 0; i < criteria.test_count; ++i) {
    const auto& [attribute, limits] = criteria.test(i);
    if (static_cast<int>(attribute) != topic.attribute) continue;
    const double low = as_double(scalar, limits.low.data());
    if (as_double(scalar, limits.high.data()) - low <= topic.reach * (1 + anchor_margin / 2)) return Anchor{low};
  }
  return std::nullopt;
}

void advise(EventContext& event, std::uint32_t topic, const StandingQuery& query, const StandingQuery* replaced) {
  const Type& type = event.schema.types[event.model.topics[topic].watched];
  for (const Hit& hit :
       event.view->search(event.view->store().index(type.index)->best_for(query.criteria), query.criteria)) {
    const auto id = load<Id>(hit.row);
    const std::byte* row = hit.row + sizeof(Id);
    if (replaced == nullptr || !replaced->criteria.matches(type, id, row))
      notify(event, topic, query, id, nullptr, row);
  }
}

/// `change` is the last for this subscription in the instant; null ends it. `afresh` if it also ended before that.
void replace(EventContext& event, std::uint32_t topic_index, std::int32_t slot, const EventMessage* change,
             bool afresh) {
  Object& object = event.view->obtain(subscription_id(event.lp->id(), topic_index, slot));
  const ObjectRead old = event.view->read(object, {every_attribute});
  OptionalState& optional = event.lp->state.obtain_optional();
  if (change == nullptr) {
    optional.subscriptions.erase({topic_index, slot});
    if (old) event.view->write(object, {{}, every_attribute, every_attribute});
    return;
  }
  optional.subscriptions.emplace(topic_index, slot);
  const auto& how = change->header<SubscriptionChange>();
  StandingQuery query{{}, event.lp->id(), slot, how.wakes, decode_query(change->bytes().substr(sizeof how))};
  if (how.advisory != 0)
    advise(event, topic_index, query, old && !afresh ? reinterpret_cast<const StandingQuery*>(old.row) : nullptr);
  event.view->write(object, {place_subscription(event.schema, event.model.topics[topic_index], query), every_attribute,
                             every_attribute});
}

void release_ended_lp(EventContext& event) {
  OptionalState* optional = event.lp->state.optional;
  while (optional != nullptr && !optional->subscriptions.empty()) {
    const auto [topic, slot] = *optional->subscriptions.begin();
    replace(event, topic, slot, nullptr, false);
  }
  while (optional != nullptr && !optional->deliberations.empty())
    event.finish_with(optional->deliberations.begin()->first);
}

}  // namespace

Id subscription_id(Id subscriber, std::uint32_t topic, std::int32_t slot) {
  // The top two bits are 10: beyond a model's ids, and never the id of nothing.
  return {mix(mix(subscriber.value), std::uint64_t{topic} << 32U | static_cast<std::uint32_t>(slot)) >> 2U | id_limit};
}

Image place_subscription(const Schema& schema, const TopicInfo& topic, StandingQuery& query) {
  const std::optional<Anchor> anchor = anchor_of(schema.types[topic.watched], topic, query.criteria);
  query.anchor = anchor.value_or(Anchor{});
  return {anchor ? topic.narrow : topic.broad, reinterpret_cast<const std::byte*>(&query)};
}

void publish(EventContext& event, Id id, const Image& before, const Image& after) {
  const Type& type = event.schema.types[before ? before.type : after.type];
  for (const std::uint32_t topic : type.topics) {
    const auto inside = [&](const StandingQuery& query, const Image& image) {
      return image && query.criteria.matches(type, id, image.row) ? image.row : nullptr;
    };
    const auto enters_or_changes = [&](const StandingQuery& query) {
      notify(event, topic, query, id, inside(query, before), after.row);
    };
    const auto may_leave = [&](const StandingQuery& query) {
      if (inside(query, after) == nullptr) notify(event, topic, query, id, before.row, nullptr);
    };
    if (after) for_each_match(event, event.model.topics[topic], id, after.row, enters_or_changes);
    if (before) for_each_match(event, event.model.topics[topic], id, before.row, may_leave);
  }
}

bool is_watched(EventContext& event, const TopicInfo& topic, const std::byte* row) {
  bool watched = false;
  for_each_match(event, topic, {id_limit}, row, [&](const StandingQuery& /*query*/) { watched = true; });
  return watched;
}

[[gnu::noinline]] void change_subscriptions(EventContext& event, std::span<EventMessage* const> messages) {
  if (!event.view->read(event.lp->object, {})) return release_ended_lp(event);
  std::map<std::pair<std::uint32_t, std::int32_t>, std::pair<const EventMessage*, bool>> last_changes;
  for (const EventMessage* message : messages) {
    if (message->kind != MessageKind::subscription) continue;
    auto& [change, ended] = last_changes[{message->tag, message->header<SubscriptionChange>().slot}];
    change = message->size > sizeof(SubscriptionChange) ? message : nullptr;
    ended = ended || change == nullptr;
  }
  for (const auto& [which, last] : last_changes) replace(event, which.first, which.second, last.first, last.second);
}

bool merge_notifications(std::span<const EventMessage*> notifications, PendingNotifications& pending) {
  const auto key_of = [](const EventMessage* message) {
    return std::tuple(message->tag, message->header<NotificationHeader>().slot,
                      message->header<NotificationHeader>().object);
  };
  std::ranges::sort(notifications, {}, [&](const EventMessage* message) {
    return std::tuple(key_of(message), message->header<NotificationHeader>().order,
                      message->header<NotificationHeader>().tie);
  });
  const auto merge = [](std::optional<PendingNotification>& merged, PendingNotification later) {
    if (merged)
      later = {merged->was_inside, later.is_inside, merged->wakes || later.wakes, std::move(merged->before),
               std::move(later.after)};
    merged = std::move(later);
    if (!merged->was_inside && !merged->is_inside) merged.reset();
  };
  bool wakes = false;
  while (!notifications.empty()) {
    // The instant's own net change comes first: if it is none, it wakes nobody.
    const auto key = key_of(notifications[0]);
    std::optional<PendingNotification> net;
    for (; !notifications.empty() && key_of(notifications[0]) == key; notifications = notifications.subspan(1)) {
      const auto& header = notifications[0]->header<NotificationHeader>();
      const std::string_view rows = notifications[0]->bytes().substr(sizeof header);
      merge(net, {header.was_inside != 0, header.is_inside != 0, header.wakes != 0,
                  std::string(rows.substr(0, rows.size() / 2)), std::string(rows.substr(rows.size() / 2))});
    }
    if (!net) continue;
    auto waiting = pending.extract(key);
    std::optional<PendingNotification> all = waiting ? std::optional(std::move(waiting.mapped())) : std::nullopt;
    merge(all, std::move(*net));
    if (all) wakes = pending.emplace(key, std::move(*all)).first->second.wakes || wakes;
  }
  return wakes;
}

}  // namespace mw::detail
