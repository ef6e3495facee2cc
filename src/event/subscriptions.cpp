#include "event/subscriptions.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <map>
#include <optional>
#include <tuple>

namespace mw::detail {
namespace {

/// Covers the rounding in anchors and reaches.
constexpr double margin = 1e-9;

/// A null row was, or is, not inside.
void notify(Desk& desk, std::uint32_t topic, const StandingQuery& query, Id id, const std::byte* before,
            const std::byte* after) {
  const std::size_t size = desk.schema.types[desk.blueprint.topics[topic].watched].struct_size;
  Item& item = desk.post(desk.lp_of(query.subscriber), desk.now.in(Phase::activations), ItemKind::notification,
                         sizeof(Bulletin) + 2 * size);
  item.tag = topic;
  const Key& key = desk.view->key();
  store(item.payload(), Bulletin{key.order, key.tie, id, query.slot, static_cast<std::uint8_t>(before != nullptr),
                                 static_cast<std::uint8_t>(after != nullptr), static_cast<std::uint16_t>(query.wakes)});
  std::memcpy(item.payload() + sizeof(Bulletin), before != nullptr ? before : after, size);
  std::memcpy(item.payload() + sizeof(Bulletin) + size, after != nullptr ? after : before, size);
}

template <class Visit>
void for_each_query(Desk& desk, TypeIndex type, const Criteria& anchors, Visit visit) {
  for (const Hit& hit : desk.view->search(*desk.view->store().index(type), anchors)) {
    visit(*reinterpret_cast<const StandingQuery*>(hit.row + sizeof(Id)));
  }
}

Criteria anchors_between(const Desk& desk, TypeIndex type, double low, double high) {
  const Condition condition{0, limits_between(low, high)};
  return {{nullptr, {}, {}, {&condition, 1}}, desk.schema.types[type], desk.schema.space};
}

/// Visits each subscription of the topic that matches the row.
template <class Visit>
void for_each_match(Desk& desk, const TopicInfo& topic, Id id, const std::byte* row, Visit visit) {
  const Type& type = desk.schema.types[topic.watched];
  const auto visit_if_matching = [&](const StandingQuery& query) {
    if (query.criteria.matches(desk.schema.space, type, id, row)) visit(query);
  };
  if (topic.by_value) {
    const Attribute& attribute = type.attributes[topic.attribute];
    const double value = as_double(attribute.format.scalar, row + attribute.offset);
    const double reach = topic.reach + (topic.reach + std::abs(value)) * margin;
    if (std::isfinite(value))
      for_each_query(desk, topic.narrow, anchors_between(desk, topic.narrow, value - reach, value), visit_if_matching);
  } else if (topic.attribute >= 0) {
    const double reach = topic.reach + (topic.reach + desk.schema.space.width() + desk.schema.space.height()) * margin;
    const Search near{nullptr, {position_in(type, row), {reach, reach}, Shape::square}, {}, {}};
    for_each_query(desk, topic.narrow, {near, desk.schema.types[topic.narrow], desk.schema.space}, visit_if_matching);
  }
  for_each_query(desk, topic.broad, anchors_between(desk, topic.broad, 0, 0), visit_if_matching);
}

/// Where the topic's index keeps a subscription, if that is narrow enough.
std::optional<Vec2> anchor_of(const Schema& schema, const TopicInfo& topic, const Criteria& criteria) {
  if (topic.by_value) {
    const Scalar scalar = schema.types[topic.watched].attributes[topic.attribute].format.scalar;
    for (std::size_t i = 0; i < criteria.test_count; ++i) {
      const auto& [attribute, limits] = criteria.test(i);
      if (static_cast<int>(attribute) != topic.attribute) continue;
      const double low = as_double(scalar, limits.low.data());
      if (as_double(scalar, limits.high.data()) - low <= topic.reach * (1 + margin / 2)) return Vec2{low, 0};
    }
  } else if (criteria.shape == Shape::box) {
    const Vec2 half = (criteria.second - criteria.first) / 2;
    const bool near = length(criteria.first) < 1e3 * (schema.space.width() + schema.space.height());
    if (near && std::max(half.x, half.y) <= topic.reach) return schema.space.wrap(criteria.first + half);
  } else if (criteria.shape != Shape::everywhere && criteria.second.x <= topic.reach) {
    return criteria.first;
  }
  return std::nullopt;
}

void advise(Desk& desk, std::uint32_t topic, const StandingQuery& query, const StandingQuery* replaced) {
  const Type& type = desk.schema.types[desk.blueprint.topics[topic].watched];
  for (const Hit& hit :
       desk.view->search(desk.view->store().index(type.index)->best_for(query.criteria), query.criteria)) {
    const auto id = load<Id>(hit.row);
    const std::byte* row = hit.row + sizeof(Id);
    if (replaced == nullptr || !replaced->criteria.matches(desk.schema.space, type, id, row))
      notify(desk, topic, query, id, nullptr, row);
  }
}

/// `change` is the last for this subscription in the instant; null ends it. `afresh` if it also ended before that.
void replace(Desk& desk, std::uint32_t topic_index, std::int32_t slot, const Item* change, bool afresh) {
  Object& object = desk.view->obtain(subscription_id(desk.lp->id(), topic_index, slot));
  const Sighting old = desk.view->read(object, {every_attribute});
  Extras& extras = desk.lp->mind.obtain_extras();
  if (change == nullptr) {
    extras.subscriptions.erase({topic_index, slot});
    if (old) desk.view->write(object, {{}, every_attribute, every_attribute});
    return;
  }
  extras.subscriptions.emplace(topic_index, slot);
  const auto& how = change->header<InterestChange>();
  StandingQuery query{{}, desk.lp->id(), slot, how.wakes, decode_query(change->bytes().substr(sizeof how))};
  if (how.advisory != 0)
    advise(desk, topic_index, query, old && !afresh ? reinterpret_cast<const StandingQuery*>(old.row) : nullptr);
  desk.view->write(object, {place_subscription(desk.schema, desk.blueprint.topics[topic_index], query), every_attribute,
                            every_attribute});
}

void say_farewell(Desk& desk) {
  Extras* extras = desk.lp->mind.extras;
  while (extras != nullptr && !extras->subscriptions.empty()) {
    const auto [topic, slot] = *extras->subscriptions.begin();
    replace(desk, topic, slot, nullptr, false);
  }
  while (extras != nullptr && !extras->thoughts.empty()) desk.finish_with(extras->thoughts.begin()->first);
}

}  // namespace

Id subscription_id(Id subscriber, std::uint32_t topic, std::int32_t slot) {
  // The top two bits are 10: beyond a model's ids, and never the id of nothing.
  return {mix(mix(subscriber.value), std::uint64_t{topic} << 32U | static_cast<std::uint32_t>(slot)) >> 2U | id_limit};
}

Image place_subscription(const Schema& schema, const TopicInfo& topic, StandingQuery& query) {
  const std::optional<Vec2> anchor = anchor_of(schema, topic, query.criteria);
  query.anchor = anchor.value_or(Vec2{});
  return {anchor ? topic.narrow : topic.broad, reinterpret_cast<const std::byte*>(&query)};
}

void publish(Desk& desk, Id id, const Image& before, const Image& after) {
  const Type& type = desk.schema.types[before ? before.type : after.type];
  for (const std::uint32_t topic : type.topics) {
    const auto inside = [&](const StandingQuery& query, const Image& image) {
      return image && query.criteria.matches(desk.schema.space, type, id, image.row) ? image.row : nullptr;
    };
    const auto enters_or_changes = [&](const StandingQuery& query) {
      notify(desk, topic, query, id, inside(query, before), after.row);
    };
    const auto may_leave = [&](const StandingQuery& query) {
      if (inside(query, after) == nullptr) notify(desk, topic, query, id, before.row, nullptr);
    };
    if (after) for_each_match(desk, desk.blueprint.topics[topic], id, after.row, enters_or_changes);
    if (before) for_each_match(desk, desk.blueprint.topics[topic], id, before.row, may_leave);
  }
}

bool is_watched(Desk& desk, const TopicInfo& topic, const std::byte* row) {
  bool watched = false;
  for_each_match(desk, topic, {id_limit}, row, [&](const StandingQuery& /*query*/) { watched = true; });
  return watched;
}

void change_interests(Desk& desk, std::span<Item* const> items) {
  if (!desk.view->read(desk.lp->object, {})) return say_farewell(desk);
  std::map<std::pair<std::uint32_t, std::int32_t>, std::pair<const Item*, bool>> last_changes;
  for (const Item* item : items) {
    if (item->kind != ItemKind::interest) continue;
    auto& [change, ended] = last_changes[{item->tag, item->header<InterestChange>().slot}];
    change = item->size > sizeof(InterestChange) ? item : nullptr;
    ended = ended || change == nullptr;
  }
  for (const auto& [which, last] : last_changes) replace(desk, which.first, which.second, last.first, last.second);
}

bool collect_news(std::span<const Item*> notifications, NewsByObject& news) {
  const auto key_of = [](const Item* item) {
    return std::tuple(item->tag, item->header<Bulletin>().slot, item->header<Bulletin>().object);
  };
  std::ranges::sort(notifications, {}, [&](const Item* item) {
    return std::tuple(key_of(item), item->header<Bulletin>().order, item->header<Bulletin>().tie);
  });
  const auto merge = [](std::optional<News>& merged, News later) {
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
    std::optional<News> net;
    for (; !notifications.empty() && key_of(notifications[0]) == key; notifications = notifications.subspan(1)) {
      const auto& bulletin = notifications[0]->header<Bulletin>();
      const std::string_view rows = notifications[0]->bytes().substr(sizeof bulletin);
      merge(net, {bulletin.was_inside != 0, bulletin.is_inside != 0, bulletin.wakes != 0,
                  std::string(rows.substr(0, rows.size() / 2)), std::string(rows.substr(rows.size() / 2))});
    }
    if (!net) continue;
    auto waiting = news.extract(key);
    std::optional<News> all = waiting ? std::optional(std::move(waiting.mapped())) : std::nullopt;
    merge(all, std::move(*net));
    if (all) wakes = news.emplace(key, std::move(*all)).first->second.wakes || wakes;
  }
  return wakes;
}

}  // namespace mw::detail
