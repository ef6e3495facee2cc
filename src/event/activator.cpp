#include "event/activator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <memory>

#include "event/checks.hpp"
#include "event/subscriptions.hpp"
#include "maswarp/error.hpp"

namespace mw::detail {

void Activator::run(std::span<Item* const> items) {
  Mind& mind = desk_.lp->mind;
  const Sighting body = desk_.read_body({every_attribute});
  const bool timer_fired = mind.timer() == desk_.now;
  if (timer_fired) mind.clear_timer();

  if (!body || !mind.started()) [[unlikely]] {
    const auto birth =
        std::find_if(items.begin(), items.end(), [](const Item* item) { return item->kind == ItemKind::start; });
    if (body && birth != items.end()) {
      // It may be told of a start that is about to be cancelled, for an object that is now of another type.
      if (desk_.blueprint.kinds[(*birth)->header<Start>().kind].type != body.type) return;
      desk_.body = body.row;
      return start(**birth, items);
    }
    for (const Item* item : items) desk_.receipt.dropped += item->kind == ItemKind::message ? 1 : 0;
    return;
  }
  if (body.type != desk_.kind().type) [[unlikely]]
    return;  // likewise: its start is about to be undone

  desk_.body = body.row;
  messages_.clear();
  verdicts_.clear();
  const bool woken = !items.empty() && receive(items);
  if (woken || timer_fired) behave(timer_fired);
}

[[gnu::noinline]] void Activator::start(const Item& item, std::span<Item* const> items) {
  Lp& lp = *desk_.lp;
  const auto& birth = item.header<Start>();
  const KindInfo& kind = desk_.blueprint.kinds[birth.kind];
  if (item.keepsakes != nullptr) {
    begin_life(lp, kind, birth.kind, item.keepsakes->front().get());
  } else if (kind.state.size == 0 && kind.state_inline) {
    begin_life(lp, kind, birth.kind, &birth);
  } else {
    const std::unique_ptr<void, void (*)(void*)> state(kind.state.make(), kind.state.destroy);
    std::string_view bytes = item.bytes().substr(sizeof birth);
    kind.state.load(bytes, state.get());
    begin_life(lp, kind, birth.kind, state.get());
  }
  desk_.take_up(lp);
  lp.mind.rank = birth.rank;
  lp.mind.newborn = true;

  if (birth.delay >= 0 || !kind.passive) {
    Random random(desk_.universe.seed, lp.id().value);
    const Time now = desk_.now.time();
    const Time first = birth.delay >= 0 ? timebase().after(now, birth.delay)
                       : kind.schedule  ? alarm_.in_next_step(timebase(), kind, now, random)
                                        : now;
    lp.mind.random = progress_of(random);
    lp.mind.set_timer(moment_for(desk_.now, first, Phase::activations));
    post_timer();
  }
  // A new LP first runs at the next microstep, so what comes with its birth waits until then.
  for (const Item* message : items) {
    if (message->kind != ItemKind::message) continue;
    Item& held = desk_.post(lp, desk_.after(0, Phase::activations), ItemKind::message, message->size);
    std::memcpy(held.payload(), message->payload(), message->size);
    held.sent_bits = message->sent_bits;
    held.sent_stage = message->sent_stage;
    held.sequence = message->sequence;
    held.sender = message->sender;
    held.tag = message->tag;
  }
}

[[gnu::always_inline]] inline bool Activator::receive(std::span<Item* const> items) {
  bool wakes = false;
  bulletins_.clear();
  for (const Item* item : items) {
    if (item->kind == ItemKind::message) {
      messages_.push_back({item->tag, 0, Change::enter, item->sender, item->sent().time(), item->bytes()});
      wakes = true;
    } else if (item->kind == ItemKind::notification) {
      bulletins_.push_back(item);
    } else if (item->kind == ItemKind::thought) {
      wakes = conclude(*item) || wakes;
    } else {
      wakes = wakes || item->kind == ItemKind::wake;
    }
  }
  return (!bulletins_.empty() && collect_news(bulletins_, desk_.lp->mind.obtain_extras().news)) || wakes;
}

bool Activator::conclude(const Item& item) {
  const Ticket ticket{item.header<Question>().ticket};
  if (!desk_.finish_with(ticket)) return false;
  const auto& answer = *static_cast<const Answer*>(item.keepsakes->front().get());
  if (answer.error) {
    throw ModelError(
        fmt::format("its deliberation \"{}\" failed: {}", desk_.blueprint.deliberations[item.tag].name, *answer.error));
  }
  verdicts_.push_back({item.tag, ticket, answer.complete, answer.cost, answer.result});
  return true;
}

[[gnu::noinline]] void Activator::take_what_waited() {
  Mind& mind = desk_.lp->mind;
  refusals_.swap(mind.extras->refusals);
  news_ = std::exchange(mind.extras->news, {});
  for (const auto& [key, news] : news_) {
    const auto [topic, slot, id] = key;
    const Change change = !news.is_inside ? Change::leave : news.was_inside ? Change::change : Change::enter;
    notifications_.push_back({topic, slot, change, id, 0, news.is_inside ? news.after : news.before});
  }
  if (mind.extras->empty()) delete std::exchange(mind.extras, nullptr);
}

[[gnu::always_inline]] inline void Activator::behave(bool timer_fired) {
  Lp& lp = *desk_.lp;
  const KindInfo& kind = desk_.kind();
  refusals_.clear();
  notifications_.clear();
  if (lp.mind.extras != nullptr) take_what_waited();
  desk_.receipt.activations = 1;
  if (desk_.tracing) [[unlikely]] {
    desk_.say(fmt::format("wakes with {}{} messages, {} notifications, {} refusals, {} conclusions",
                          timer_fired ? "its timer, " : "", messages_.size(), notifications_.size(), refusals_.size(),
                          verdicts_.size()));
  }

  const Moment old_timer = lp.mind.timer();
  Random random(desk_.universe.seed, lp.id().value, lp.mind.random);
  if (timer_fired && kind.schedule) {
    lp.mind.set_timer(
        moment_for(desk_.now, alarm_.in_next_step(timebase(), kind, desk_.now.time(), random), Phase::activations));
  }
  forget_actions();
  kind.behaviour({*this, desk_.schema.space, random, desk_.now.time(), lp.id(), lp.mind.kind(), timer_fired, desk_.body,
                  lp.state(kind)});
  lp.mind.random = progress_of(random);
  if (has_actions()) issue_actions();
  if (lp.mind.timer() != old_timer) post_timer();
}

[[gnu::always_inline]] inline void Activator::post_timer() {
  const Mind& mind = desk_.lp->mind;
  if (!mind.has_timer()) return;
  desk_.digest(mind.timer_bits);
  desk_.posted.push_back({key_for(mind.timer(), desk_.lp->id()), desk_.lp, nullptr});
  if (desk_.tracing) [[unlikely]]
    desk_.say(fmt::format("sets its timer to {}", mind.timer().time()));
}

void Activator::set_timer(Time time, bool relative) {
  const Time now = desk_.now.time();
  const Time delay = checked_delay("a timer", now, relative ? time : time - now);
  desk_.lp->mind.set_timer(relative ? desk_.after(delay, Phase::activations)
                                    : moment_for(desk_.now, timebase().at(now, time), Phase::activations));
}

void Activator::send(Id to, const TypeTag& type, std::string_view bytes, Time delay) {
  desk_.send(to, type.slot, bytes, checked_delay("a message", desk_.now.time(), delay, desk_.blueprint.lookahead));
}

void Activator::tally(Tally tally, double amount) {
  desk_.contributions.push_back(checked_contribution(desk_.blueprint, tally, amount));
}

void Activator::note(std::string_view text) {
  if (desk_.tracing) desk_.say(text);
}

bool Activator::watched(std::uint32_t topic, const void* object) {
  desk_.view->check();
  const TopicInfo& info = checked_topic(topic);
  alignas(8) std::array<std::byte, largest_row> row;
  make_row(desk_.schema.space, desk_.schema.types[info.watched], object, row.data());
  return is_watched(desk_, info, row.data());
}

Ticket Activator::deliberate(std::uint32_t deliberation, std::string_view input, Time deadline) {
  if (deliberation >= desk_.blueprint.deliberations.size())
    fail("a Deliberation was used that the model did not declare");
  if (input.size() > std::size_t{1} << 30U) fail("the input of a deliberation is larger than 1 GiB");
  deadline = checked_delay("a deadline", desk_.now.time(), deadline);
  const Moment soonest = desk_.after(0, Phase::activations);
  Mind& mind = desk_.lp->mind;
  const Ticket ticket{++mind.issued};
  mind.obtain_extras().thoughts[ticket] = {deliberation, desk_.now.time()};
  Item& item = desk_.post(*desk_.lp, soonest, ItemKind::thought, sizeof(Question) + input.size());
  item.tag = deliberation;
  store(item.payload(), Question{ticket.value, deadline});
  std::memcpy(item.payload() + sizeof(Question), input.data(), input.size());
  desk_.digest(item.payload(), item.size);
  if (desk_.tracing) desk_.say("starts the deliberation " + desk_.blueprint.deliberations[deliberation].name);
  return ticket;
}

}  // namespace mw::detail
