#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include <fmt/format.h>
#include "base/vectors.hpp"
#include "event/body_write.hpp"
#include "event/event_message.hpp"
#include "event/run_state.hpp"
#include "event/timing.hpp"
#include "store/field_sensor.hpp"

namespace mw::detail {

/// An object that an event read.
struct LastRead {
  const Type* type = nullptr;
  Id id;
  const std::byte* row = nullptr;
  std::span<const Hit> found_with{};

  /// That of an object that is certainly among these, and otherwise none. It looks at only a few.
  [[nodiscard]] TypeIndex type_of(Id other) const {
    constexpr std::size_t few = 64;
    if (type == nullptr) return no_type;
    const auto is_it = [&](const Hit& hit) { return load<Id>(hit.row) == other; };
    const bool seen = other == id || std::ranges::any_of(found_with.first(std::min(found_with.size(), few)), is_it);
    return seen ? type->index : no_type;
  }
};

inline EventMessage* make_message(Heap& heap, const Lp& sender, Moment sent, MessageKind kind, std::size_t size) {
  EventMessage* message = EventMessage::make(heap, kind, size);
  message->sent_bits = sent.time_bits;
  message->sent_stage = sent.stage;
  message->sender = sender.id();
  message->sender_kind = static_cast<std::uint16_t>(kind_or_first(sender));
  return message;
}

inline Key fused_key(const RunState& run_state, const Lp& lp, Moment activation) {
  return action_key(activation.next_instant(), lp.id(), lp.state.rank, run_state.seed);
}

/// An action that is all that its activation issued.
inline QueueEntry entry_for(const BodyWrite& action, const Type& type, const Key& key, Lp& lp, Moment activation,
                            Heap& heap) {
  EventMessage* message = make_message(heap, lp, activation, MessageKind::action, sizeof(Mask) + type.row_size);
  store(message->payload(), action.sets);
  copy_row(message->payload() + sizeof(Mask), action.row, type.row_size);
  message->own_body_only = message->alone = message->is_body_write = true;
  return {key, &lp, message};
}

/// The event in hand, and all that it has produced so far. Its EventRunner owns it. All that it posts is for a later
/// moment, and belongs to it until `step` has routed it.
struct EventContext : ReadContext {
  explicit EventContext(RunState& state) : run_state(state), model(state.model), schema(state.schema()) {}

  RunState& run_state;
  const CompiledModel& model;
  const Schema& schema;

  Lp* lp = nullptr;
  const KindInfo* lp_kind = nullptr;  // these two mean nothing until the LP has started
  const Type* lp_type = nullptr;
  Moment now;
  const std::byte* body = nullptr;  // its row after the event, if the event saw it
  LastRead last_read;               // the last that it looked up or found, if any
  bool tracing = false;
  bool acts_soon = true;          // not in a large same-time batch, whose actions would find a prefetch long gone
  Moment pause = Moment::last();  // speculation must end here, by rule 2 of PrivateBodies; it outlasts the event

  OwnVector<QueueEntry> posted;
  BodyWrite fused;  // due at the next instant, and not posted: all that the event issued, besides its timer
  OwnVector<Contribution> contributions;
  EventOutcome outcome;
  std::string trace;

  [[nodiscard]] const KindInfo& kind() const { return *lp_kind; }
  [[nodiscard]] const Type& body_type() const { return *lp_type; }

  /// `delay` is not negative.
  [[nodiscard]] Moment after(Time delay, Phase phase) const {
    return moment_for(now, model.timebase.after(now.time(), delay), phase);
  }

  void take_up(Lp& next) {
    lp = &next;
    // Mostly the kind is the same, and the event need not wait for this chain of loads.
    if (next.state.kind_number == kind_number || !next.state.started()) return;
    kind_number = next.state.kind_number;
    lp_kind = &model.kinds[next.state.kind()];
    lp_type = &schema.types[lp_kind->type];
  }

  [[nodiscard]] bool has_private_body() const { return run_state.private_bodies.covers(*lp, kind().type); }

  /// An LP's events run in order, so a body that nobody else changes needs no lock, no old version and no logged read.
  /// Nor does any body in the present.
  ObjectRead read_body(const ReadSet& read_set) {
    Object& object = lp->object;
    if (view->is_present()) return {{object.type, object.row()}, read_set.claims != 0 ? object.claimed_at(now) : 0};
    if (lp->state.started() && has_private_body()) return {{object.type, object.row()}};
    return view->read(object, read_set);
  }

  void digest(std::uint64_t value) { outcome.digest = mix(outcome.digest, value); }
  void digest(const void* bytes, std::size_t size) {
    outcome.digest = size == 0 ? outcome.digest : hash_bytes(bytes, size, outcome.digest);
  }

  SideEffects& side_effects() {
    if (!outcome.side_effects) outcome.side_effects = std::make_unique<SideEffects>();
    return *outcome.side_effects;
  }

  /// Adds to its line of the trace, if it is traced.
  template <class... Values>
  void say(fmt::format_string<const Values&...> format, const Values&... values) {
    if (tracing) [[unlikely]]
      add_to_trace(format, values...);
  }
  template <class... Values>
  [[gnu::noinline]] void add_to_trace(fmt::format_string<const Values&...> format, const Values&... values) {
    (trace.empty() ? trace : trace += "; ") += fmt::format(format, values...);
  }

  EventMessage& post(const QueueEntry& entry) {
    MW_ASSERT(entry.key.moment() > now);
    constexpr std::size_t most_posts = 50'000'000;
    const std::size_t earlier = posted.size();
    entry.message->sequence = static_cast<std::uint32_t>(earlier);
    posted.push_back(entry);
    if (earlier >= most_posts) [[unlikely]]
      fail("one event sent more than 50 million messages and actions");
    return *entry.message;
  }
  /// The caller fills in the payload.
  EventMessage& post(Lp& to, const Key& key, MessageKind message_kind, std::size_t size) {
    return post({key, &to, make_message(view->heap(), *lp, now, message_kind, size)});
  }
  EventMessage& post(Lp& to, Moment moment, MessageKind message_kind, std::size_t size) {
    return post(to, key_for(moment, to.id()), message_kind, size);
  }

  Lp& lp_of(Id id) { return id == lp->id() ? *lp : Lp::of(view->obtain(id)); }

  void send(Id to, std::uint32_t tag, std::string_view bytes, Time delay);

  /// Takes a deliberation off the LP's list and charges its time. Returns false if it was not there.
  bool finish_with(Ticket ticket);
};

}  // namespace mw::detail
