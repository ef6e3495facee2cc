#include "event/activator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <memory>

#include "event/checks.hpp"
#include "event/subscriptions.hpp"
#include "maswarp/error.hpp"

namespace mw::detail {

[[gnu::noinline]] void Activator::run(std::span<EventMessage* const> messages) {
  LpState& state = event_.lp->state;
  const ObjectRead body = event_.read_body({every_attribute});
  const bool timer_fired = state.timer() == event_.now;
  if (timer_fired) state.clear_timer();

  if (!body || !state.started()) [[unlikely]] {
    const auto birth = std::find_if(messages.begin(), messages.end(),
                                    [](const EventMessage* message) { return message->kind == MessageKind::start; });
    if (body && birth != messages.end()) {
      // It may be told of a start that is about to be cancelled, for an object that is now of another type.
      if (event_.model.kinds[(*birth)->header<Start>().kind].type != body.type) return;
      event_.body = body.row;
      return start(**birth, messages);
    }
    for (const EventMessage* message : messages) event_.outcome.dropped += message->kind == MessageKind::user ? 1 : 0;
    return;
  }
  if (body.type != event_.kind().type) [[unlikely]]
    return;  // likewise: its start is about to be undone

  event_.body = body.row;
  deliveries_.clear();
  deliberation_ends_.clear();
  const bool woken = !messages.empty() && receive(messages);
  if (woken || timer_fired) behave(timer_fired);
}

[[gnu::noinline]] void Activator::start(const EventMessage& message, std::span<EventMessage* const> messages) {
  Lp& lp = *event_.lp;
  const auto& birth = message.header<Start>();
  const KindInfo& kind = event_.model.kinds[birth.kind];
  if (message.attachments != nullptr) {
    begin_life(lp, kind, birth.kind, message.attachments->front().get());
  } else if (kind.state.size == 0 && kind.state_inline) {
    begin_life(lp, kind, birth.kind, &birth);
  } else {
    const std::unique_ptr<void, void (*)(void*)> state(kind.state.make(), kind.state.destroy);
    std::string_view bytes = message.bytes().substr(sizeof birth);
    kind.state.load(bytes, state.get());
    begin_life(lp, kind, birth.kind, state.get());
  }
  event_.take_up(lp);
  lp.state.rank = birth.rank;
  lp.state.newborn = true;

  if (birth.delay >= 0 || !kind.passive) {
    Random random(event_.run_state.seed, lp.id().value);
    const Time first = clock_.first(timebase(), kind, event_.now.time(), birth.delay, random);
    lp.state.random = progress_of(random);
    lp.state.set_timer(moment_for(event_.now, first, Phase::activations));
    post_timer();
  }
  // A new LP first runs at the next microstep, so what comes with its birth waits until then.
  for (const EventMessage* held_back : messages) {
    if (held_back->kind != MessageKind::user) continue;
    EventMessage& held = event_.post(lp, event_.after(0, Phase::activations), MessageKind::user, held_back->size);
    std::memcpy(held.payload(), held_back->payload(), held_back->size);
    held.sent_bits = held_back->sent_bits;
    held.sent_stage = held_back->sent_stage;
    held.sequence = held_back->sequence;
    held.sender = held_back->sender;
    held.tag = held_back->tag;
  }
}

[[gnu::always_inline]] inline bool Activator::receive(std::span<EventMessage* const> messages) {
  bool wakes = false;
  notification_messages_.clear();
  for (const EventMessage* message : messages) {
    if (message->kind == MessageKind::user) {
      deliveries_.push_back(
          {message->tag, 0, Change::enter, message->sender, message->sent().time(), message->bytes()});
      wakes = true;
    } else if (message->kind == MessageKind::notification) {
      notification_messages_.push_back(message);
    } else if (message->kind == MessageKind::deliberation) {
      wakes = conclude(*message) || wakes;
    } else {
      wakes = wakes || message->kind == MessageKind::wake;
    }
  }
  return (!notification_messages_.empty() &&
          merge_notifications(notification_messages_, event_.lp->state.obtain_optional().notifications)) ||
         wakes;
}

bool Activator::conclude(const EventMessage& message) {
  const Ticket ticket{message.header<DeliberationRequest>().ticket};
  if (!event_.finish_with(ticket)) return false;
  const auto& answer = *static_cast<const DeliberationResult*>(message.attachments->front().get());
  if (answer.error) {
    throw ModelError(
        fmt::format("its deliberation \"{}\" failed: {}", event_.model.deliberations[message.tag].name, *answer.error));
  }
  deliberation_ends_.push_back({message.tag, ticket, answer.complete, answer.cost, answer.result});
  return true;
}

[[gnu::noinline]] void Activator::take_pending() {
  LpState& state = event_.lp->state;
  refusals_.swap(state.optional->refusals);
  taken_notifications_ = std::exchange(state.optional->notifications, {});
  for (const auto& [key, pending] : taken_notifications_) {
    const auto [topic, slot, id] = key;
    const Change change = !pending.is_inside ? Change::leave : pending.was_inside ? Change::change : Change::enter;
    notifications_.push_back({topic, slot, change, id, 0, pending.is_inside ? pending.after : pending.before});
  }
  if (state.optional->empty()) delete std::exchange(state.optional, nullptr);
}

[[gnu::always_inline]] inline void Activator::behave(bool timer_fired) {
  Lp& lp = *event_.lp;
  const KindInfo& kind = event_.kind();
  refusals_.clear();
  notifications_.clear();
  if (lp.state.optional != nullptr) take_pending();
  event_.outcome.activations = 1;
  if (event_.tracing) [[unlikely]] {
    event_.say("wakes with {}{} messages, {} notifications, {} refusals, {} conclusions",
               timer_fired ? "its timer, " : "", deliveries_.size(), notifications_.size(), refusals_.size(),
               deliberation_ends_.size());
  }

  const Moment old_timer = lp.state.timer();
  Random random(event_.run_state.seed, lp.id().value, lp.state.random);
  if (timer_fired && kind.schedule) {
    lp.state.set_timer(
        moment_for(event_.now, clock_.in_next_step(timebase(), kind, event_.now.time(), random), Phase::activations));
  }
  forget_actions();
  kind.behaviour({reader_, *this, event_.schema.space, random, event_.now.time(), lp.id(), lp.state.kind(), timer_fired,
                  event_.body, lp.private_state(kind)});
  lp.state.random = progress_of(random);
  if (has_actions()) issue_actions();
  if (lp.state.timer() != old_timer) post_timer();
}

[[gnu::always_inline]] inline void Activator::post_timer() {
  const LpState& state = event_.lp->state;
  if (!state.has_timer()) return;
  event_.digest(state.timer_bits);
  event_.posted.push_back({key_for(state.timer(), event_.lp->id()), event_.lp, nullptr});
  event_.say("sets its timer to {}", state.timer().time());
}

void Activator::set_timer(Time time, bool relative) {
  const Time now = event_.now.time();
  const Time delay = checked_delay("a timer", now, relative ? time : time - now);
  event_.lp->state.set_timer(relative ? event_.after(delay, Phase::activations)
                                      : moment_for(event_.now, timebase().at(now, time), Phase::activations));
}

void Activator::send(Id to, const TypeTag& type, std::string_view bytes, Time delay) {
  event_.send(to, type.slot, bytes, checked_delay("a message", event_.now.time(), delay, event_.model.lookahead));
}

void Activator::tally(Tally tally, double amount) {
  event_.contributions.push_back(checked_contribution(event_.model, tally, amount));
}

void Activator::note(std::string_view text) { event_.say("{}", text); }

bool Activator::watched(std::uint32_t topic, const void* object) {
  event_.view->throw_if_invalidated();
  const TopicInfo& info = checked_topic(topic);
  alignas(8) std::array<std::byte, largest_row> row;
  make_row(event_.schema.types[info.watched], object, row.data());
  return is_watched(event_, info, row.data());
}

Ticket Activator::deliberate(std::uint32_t deliberation, std::string_view input, Time deadline) {
  if (deliberation >= event_.model.deliberations.size()) fail("a Deliberation was used that the model did not declare");
  if (input.size() > std::size_t{1} << 30U) fail("the input of a deliberation is larger than 1 GiB");
  deadline = checked_delay("a deadline", event_.now.time(), deadline);
  const Moment soonest = event_.after(0, Phase::activations);
  LpState& state = event_.lp->state;
  const Ticket ticket{++state.issued};
  state.obtain_optional().deliberations[ticket] = {deliberation, event_.now.time()};
  EventMessage& message =
      event_.post(*event_.lp, soonest, MessageKind::deliberation, sizeof(DeliberationRequest) + input.size());
  message.tag = deliberation;
  store(message.payload(), DeliberationRequest{ticket.value, deadline});
  std::memcpy(message.payload() + sizeof(DeliberationRequest), input.data(), input.size());
  event_.digest(message.payload(), message.size);
  event_.say("starts the deliberation {}", event_.model.deliberations[deliberation].name);
  return ticket;
}

}  // namespace mw::detail
