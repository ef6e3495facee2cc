// "Subscriptions".

#include "interpreter/rules.hpp"

namespace mw::test::naive {
namespace {

/// `before` and `after` are null where the object is not inside the query.
void report(Lp& lp, Slot slot, bool wakes, Id id, const Object* before, const Object* after) {
  if (before == nullptr && after == nullptr) return;
  const auto as_struct = [](const Object* object) {
    return object != nullptr ? std::optional(object->as_struct()) : std::nullopt;
  };
  News& news = lp.news.try_emplace({slot, id}, News{.before = as_struct(before)}).first->second;
  news.after = as_struct(after);
  news.wakes |= wakes;
  if (!news.before && !news.after) lp.news.erase({slot, id});
}

}  // namespace

void update_subscriptions(State& state, Lp& lp) {
  const auto if_inside = [&](const StandingQuery& query, Id id, const Object* object) {
    return object != nullptr && state.match(query.filter, id, *object) ? object : nullptr;
  };
  for (const auto& [slot, query] : lp.subscriptions) {
    for (const auto& [id, before] : state.before_instant) {
      report(lp, slot, query.how.wake, id, if_inside(query, id, before ? &*before : nullptr),
             if_inside(query, id, state.object(id)));
    }
  }
  for (const Slot& slot : std::exchange(lp.ended_subscriptions, {})) lp.subscriptions.erase(slot);
  for (const auto& [slot, query] : std::exchange(lp.new_subscriptions, {})) {
    const auto old = lp.subscriptions.extract(slot);

    lp.subscriptions.emplace(slot, query);
    for (const auto& [id, object] : state.objects) {
      if (query.how.advisory && (old.empty() || if_inside(old.mapped(), id, &object) == nullptr))
        report(lp, slot, query.how.wake, id, nullptr, if_inside(query, id, &object));
    }
  }
}

bool is_watched(const State& state, std::uint32_t topic, const void* object) {
  for (const auto& [id, lp] : state.lps) {
    for (const auto& [slot, query] : lp.subscriptions) {
      Filter filter = query.filter;
      filter.except = {};  // the object has no id
      if (slot.first == topic && state.match(filter, Id{0}, state.make_object(filter.type, object))) return true;
    }
  }
  return false;
}

}  // namespace mw::test::naive
