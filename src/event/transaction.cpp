#include "event/transaction.hpp"

#include <fmt/format.h>

#include <cstring>

#include "event/checks.hpp"
#include "event/describe.hpp"
#include "event/digest.hpp"
#include "event/subscriptions.hpp"
#include "maswarp/error.hpp"

namespace mw::detail {
namespace {

constexpr std::size_t few_objects = 16;

bool is_set(Verb verb) { return verb == Verb::set || verb == Verb::set_cell; }
Id target_of(const Operation& operation) { return operation.is_on_cell() ? Id{} : Id{operation.target}; }

void add_to_read_set(const Schema& schema, const Operation& operation, ReadSet& read_set) {
  if (operation.verb == Verb::remove) read_set.values = every_attribute;
  if (!operation.has_attribute()) return;
  const Type& type = schema.types[operation.type];
  const Mask attribute = bit(operation.attribute);
  const bool claims = is_set(operation.verb) || operation.verb == Verb::acquire;
  if (claims) read_set.claims |= attribute;
  if (!is_set(operation.verb)) read_set.values |= attribute;
  if (is_guard(operation.verb)) return;
  if (const int ownership = type.attributes[operation.attribute].ownership; ownership >= 0)
    read_set.values |= bit(ownership);
  if (!type.topics.empty()) read_set.values = every_attribute;  // subscribers get the whole object
}

/// Records one object's write in the digest and the trace, and makes it.
[[gnu::always_inline]] inline void apply_write(EventContext& event, Object& object, TypeIndex type_before,
                                               const Write& write) {
  const Type& type = event.schema.types[write.after ? write.after.type : type_before];
  event.outcome.digest = digest_write(event.outcome.digest, type, object.id, write);
  if (event.tracing) [[unlikely]]
    event.say("{}", describe_write(event.schema, type, object.id, write));
  event.view->write(object, write);
}

[[gnu::always_inline]] inline void write_body(EventContext& event, const std::byte* before, const BodyWrite& action) {
  const Type& type = event.body_type();
  if (event.observer != nullptr) [[unlikely]]
    event.observer->saw(type, event.lp->id(), before, action.sets);
  event.outcome.actions = 1;
  apply_write(event, event.lp->object, type.index,
              {{type.index, action.row},
               action.sets,
               action.sets,
               action.sets,
               !event.view->is_present() && event.has_private_body()});
  event.body = action.row;
}

}  // namespace

void Transaction::run(std::span<EventMessage* const> actions) {
  if (actions.size() != 1 || !actions[0]->is_body_write || !try_body_write(*actions[0])) run_in_full(actions);
}

void Transaction::run_fused() { write_body(event_, event_.lp->object.row(), event_.fused); }

[[gnu::noinline]] void Transaction::run_in_full(std::span<EventMessage* const> actions) {
  stage(actions);
  std::span<const std::size_t> slots = slots_;
  for (const EventMessage* action : actions) {
    if (staged_[0].now.type == no_type) break;  // its remaining actions end with it
    ++event_.outcome.actions;
    if (const MaybeRefused refused = attempt(*action, slots)) {
      refuse(*action, *refused);
    } else {
      follow_up(*action);
    }
    for (const Operation& operation : operations_of(*action)) slots = slots.subspan(operation.has_object() ? 1 : 0);
  }
  // Posting can fail, and an event that fails must have written nothing.
  for (const Staged& staged : staged_) {
    if (staged.now.touched == 0 || (!staged.found && staged.now.type == no_type)) continue;
    const Type& type = event_.schema.types[staged.found ? staged.found.type : staged.now.type];
    if (event_.observer != nullptr && !staged.found) [[unlikely]]
      event_.observer->saw(type, staged.object->id, staged.row, visible_attributes(type));
    if ((staged.now.touched & visible_attributes(type)) != 0 || staged.now.touched == every_attribute) {
      publish(event_, staged.object->id, staged.found, {staged.now.type, staged.row});
    }
  }
  for (const Staged& staged : staged_) write_back(staged);
  if (staged_[0].now.type != no_type) event_.body = staged_[0].row;
}

/// Returns false, having changed nothing, if another LP has got in the way.
[[gnu::always_inline]] inline bool Transaction::try_body_write(const EventMessage& message) {
  const Type& type = event_.body_type();
  const BodyWrite action = BodyWrite::in(message);
  const ObjectRead found = event_.read_body({0, action.sets});
  if (found.type != type.index || (found.claimed & action.sets) != 0) return false;
  copy_row(body_row_.data(), found.row, event_.lp->object.row_size);
  merge_row(body_row_.data(), action.row, type, action.sets);
  write_body(event_, found.row, {action.sets, body_row_.data()});
  return true;
}

inline Operations Transaction::operations_of(const EventMessage& action) {
  if (!action.is_body_write) return {action.payload(), action.size};
  std::byte* room = event_.view->scratch().allocate(BodyWrite::in(action).most_bytes());
  return {room, BodyWrite::in(action).spell_out(event_.body_type(), event_.lp->id(), room)};
}

/// Finds all that the actions may depend on first, so that each object is read, and logged, once.
void Transaction::stage(std::span<EventMessage* const> actions) {
  staged_.clear();
  slots_.clear();
  if (!slot_by_object_.empty()) slot_by_object_ = {};
  slot_for(&event_.lp->object);
  View& view = *event_.view;
  for (const EventMessage* action : actions) {
    for (const Operation& operation : operations_of(*action)) {
      if (!operation.has_object()) continue;
      Object* object = nullptr;
      if (operation.is_on_cell()) {
        object = &view.store().field_of(operation.type)->block(operation.target);
      } else if (operation.target < id_limit) {
        object = &event_.lp_of({operation.target}).object;
      }
      slots_.push_back(slot_for(object));
      add_to_read_set(event_.schema, operation, staged_[slots_.back()].read_set);
    }
  }
  for (Staged& staged : staged_) load(staged);
}

std::size_t Transaction::slot_for(Object* object) {
  const std::size_t count = staged_.size();
  if (count < few_objects) {
    for (std::size_t slot = 0; slot < count; ++slot) {
      if (staged_[slot].object == object) return slot;
    }
  } else {
    for (std::size_t slot = slot_by_object_.size(); slot < staged_.size(); ++slot)
      slot_by_object_[staged_[slot].object] = slot;
    if (const auto found = slot_by_object_.find(object); found != slot_by_object_.end()) return found->second;
  }
  staged_.emplace_back().object = object;
  return count;
}

void Transaction::load(Staged& staged) {
  if (staged.object == nullptr) return;
  staged.found = staged.object == &event_.lp->object ? event_.read_body(staged.read_set)
                                                     : event_.view->read(*staged.object, staged.read_set);
  staged.first_row = staged.found.row;
  staged.now.type = staged.found.type;
  staged.row = event_.view->scratch().allocate(staged.object->row_size);
  copy_row(staged.row, staged.found.row, staged.object->row_size);
}

Transaction::MaybeRefused Transaction::attempt(const EventMessage& action, std::span<const std::size_t> slots) {
  std::size_t next = 0;
  for (const Operation& operation : operations_of(action)) {
    if (!operation.has_object()) continue;
    const Staged& staged = staged_[slots[next++]];
    if (event_.observer != nullptr && staged.found) [[unlikely]] {
      const Type& type = event_.schema.types[staged.found.type];
      const bool on_one = operation.has_attribute() && operation.type == type.index;
      const Mask attributes = on_one ? bit(operation.attribute) : every_attribute;
      event_.observer->saw(type, staged.object->id, staged.found.row, attributes & visible_attributes(type));
    }
    if (!is_guard(operation.verb)) continue;
    if (const MaybeRefused refused = test_guard(operation, staged)) return refused;
  }

  next = 0;
  backups_.clear();
  for (const Operation& operation : operations_of(action)) {
    if (!operation.has_object()) continue;
    Staged& staged = staged_[slots[next++]];
    if (is_guard(operation.verb)) continue;
    if (staged.object != nullptr && std::exchange(staged.last_changed_by, &action) != &action) {
      const std::byte* row = staged.found.row;
      if (staged.now.touched != 0) {
        row = static_cast<std::byte*>(
            std::memcpy(event_.view->scratch().allocate(staged.object->row_size), staged.row, staged.object->row_size));
      }
      backups_.push_back({&staged, staged.now, row});
    }
    const MaybeRefused refused = apply(operation, staged);
    if (!refused) continue;
    for (const Backup& backup : backups_) {
      backup.staged->now = backup.progress;
      copy_row(backup.staged->row, backup.row, backup.staged->object->row_size);
    }
    return refused;
  }
  return std::nullopt;
}

Transaction::MaybeRefused Transaction::test_guard(const Operation& operation, const Staged& staged) const {
  if (operation.verb == Verb::require_exists) {
    return staged.now.type != no_type ? MaybeRefused{} : Refused{Reason::missing, target_of(operation)};
  }
  if (staged.now.type != operation.type) return Refused{Reason::missing, target_of(operation)};
  const Attribute& attribute = event_.schema.types[operation.type].attributes[operation.attribute];
  const auto holds = [&](const std::byte* row) {
    return lies_in(attribute.format, row + attribute.offset, *reinterpret_cast<const Limits*>(operation.operand()));
  };
  // An LP's own writes to an exclusive attribute do not break its guards.
  if (holds(staged.row) || (attribute.format.writes == Writes::exclusive && holds(staged.first_row)))
    return std::nullopt;
  return Refused{Reason::guard, target_of(operation)};
}

Transaction::MaybeRefused Transaction::apply(const Operation& operation, Staged& staged) {
  if (operation.verb == Verb::create) {
    create(operation, staged);
    return std::nullopt;
  }
  if (staged.now.type == no_type || (operation.type != no_type && operation.type != staged.now.type)) {
    return Refused{Reason::missing, target_of(operation)};
  }
  if (operation.verb == Verb::remove) return remove(staged);
  if (operation.verb >= Verb::acquire && operation.verb <= Verb::release) return transfer(operation, staged);
  return write_value(operation, staged);
}

void Transaction::create(const Operation& operation, Staged& staged) {
  if (staged.now.type != no_type) {
    throw ModelError(
        fmt::format("a new object's id, {}, is that of a living one; run with another seed", operation.target));
  }
  std::memset(staged.row, 0, staged.object->row_size);
  copy_row(staged.row, operation.operand(), operation.size);
  staged.first_row = operation.operand();
  staged.now = {operation.type, every_attribute, every_attribute, 0};
}

Transaction::MaybeRefused Transaction::remove(Staged& staged) {
  const Type& type = event_.schema.types[staged.now.type];
  check_writing(event_.kind(), type, bit(Rights::removal_bit));
  if (is_owned_by_another(staged, type.removal_ownership)) return Refused{Reason::owned, staged.object->id};
  staged.now = {no_type, every_attribute, every_attribute, staged.now.claims};
  return std::nullopt;
}

Transaction::MaybeRefused Transaction::write_value(const Operation& operation, Staged& staged) {
  const Type& type = event_.schema.types[operation.type];
  const Attribute& attribute = type.attributes[operation.attribute];
  const Mask mask = bit(operation.attribute);
  std::byte* value = staged.row + attribute.offset;
  if (is_owned_by_another(staged, attribute.ownership)) return Refused{Reason::owned, target_of(operation)};
  if (is_set(operation.verb)) {
    if ((staged.found.claimed & mask) == 0) {
      copy_value(value, operation.operand(), operation.size);
    } else if (!same_value(attribute.format, value, operation.operand())) {
      return Refused{Reason::conflict, target_of(operation)};
    }
    staged.now.claims |= mask;
    staged.now.overwritten |= mask;
  } else if (!add_to(attribute.format, value, operation.operand())) {
    throw ModelError(
        fmt::format("adding to {} of {} {} overflows its type", attribute.name(), type.name, operation.target));
  }
  staged.now.touched |= mask;
  return std::nullopt;
}

Transaction::MaybeRefused Transaction::transfer(const Operation& operation, Staged& staged) {
  const Id self = event_.lp->id();
  const Mask mask = bit(operation.attribute);
  std::byte* place = staged.row + event_.schema.types[operation.type].attributes[operation.attribute].offset;
  const Id owner = owner_in(staged, operation.attribute);
  if (operation.verb == Verb::acquire) {
    if (owner == self) return std::nullopt;
    if ((staged.found.claimed & mask) != 0) return Refused{Reason::conflict, target_of(operation)};
    const Id taker = detail::load<Ownership>(place).taker;
    if (owner && taker && taker != self) return Refused{Reason::owned, target_of(operation)};
    store(place, Ownership{self, self});
    staged.now.claims |= mask;
  } else if (owner != self) {
    return Refused{Reason::owned, target_of(operation)};
  } else {
    store(place, operation.verb == Verb::offer ? Ownership{self, detail::load<Id>(operation.operand())} : Ownership{});
  }
  staged.now.touched |= mask;
  return std::nullopt;
}

/// Nobody, if the owner has ended.
Id Transaction::owner_in(const Staged& staged, int ownership) {
  const Id owner =
      detail::load<Ownership>(staged.row + event_.schema.types[staged.now.type].attributes[ownership].offset).owner;
  if (!owner || owner == event_.lp->id()) return owner;
  Object& object = event_.view->obtain(owner);
  for (const Staged& other : staged_) {
    if (other.object == &object) return other.now.type != no_type ? owner : Id{};
  }
  return event_.view->read(object, {}) ? owner : Id{};
}

bool Transaction::is_owned_by_another(const Staged& staged, int ownership) {
  const Id owner = ownership >= 0 ? owner_in(staged, ownership) : Id{};
  return owner && owner != event_.lp->id();
}

/// The effects of an applied action that are no writes.
void Transaction::follow_up(const EventMessage& action) {
  const auto forward = [&](Lp& to, Phase phase, MessageKind kind, const std::byte* payload,
                           std::size_t size) -> EventMessage& {
    EventMessage& message = event_.post(to, event_.now.in(phase), kind, size);
    std::memcpy(message.payload(), payload, size);
    event_.digest(payload, size);
    return message;
  };
  for (const Operation& operation : operations_of(action)) {
    const std::byte* operand = operation.operand();
    if (operation.verb == Verb::tally) {
      event_.contributions.push_back({static_cast<std::uint32_t>(operation.target), detail::load<double>(operand)});
    } else if (operation.verb == Verb::send) {
      const auto posting = detail::load<Posting>(operand);
      const std::string_view bytes(reinterpret_cast<const char*>(operand) + sizeof posting,
                                   operation.size - sizeof posting);
      event_.send({operation.target}, static_cast<std::uint32_t>(posting.tag), bytes, posting.delay);
    } else if (operation.verb == Verb::start) {
      const auto attachment = detail::load<std::uint64_t>(operand);
      EventMessage& message = forward(event_.lp_of({operation.target}), Phase::activations, MessageKind::start,
                                      operand + sizeof attachment, operation.size - sizeof attachment);
      if (attachment != 0) message.attachments = new Attachments{(*action.attachments)[attachment - 1]};
    } else if (operation.verb == Verb::subscribe || operation.verb == Verb::unsubscribe) {
      forward(*event_.lp, Phase::subscriptions, MessageKind::subscription, operand, operation.size).tag =
          static_cast<std::uint32_t>(operation.target);
    } else if (operation.verb == Verb::remove && !(event_.model.topics.empty() && event_.model.deliberations.empty())) {
      forward(event_.lp_of({operation.target}), Phase::subscriptions, MessageKind::end, operand, 0);
    } else if (operation.verb == Verb::stop) {
      event_.side_effects().stop = true;
      event_.say("stops the run");
    }
  }
}

void Transaction::refuse(const EventMessage& action, const Refused& refused) {
  ++event_.outcome.refused;
  event_.digest(refused.target.value + static_cast<std::uint64_t>(refused.reason));
  const Refusal refusal{refused.reason, static_cast<int>(action.tag), refused.target, event_.now.time()};
  event_.lp->state.obtain_optional().refusals.push_back(refusal);
  if (action.wakes) event_.post(*event_.lp, event_.now.in(Phase::activations), MessageKind::wake, 0);
  if (event_.tracing) event_.say("{}", describe_refusal(refusal));
}

void Transaction::write_back(const Staged& staged) {
  const auto [type, touched, overwritten, claims] = staged.now;
  if (touched == 0 || (!staged.found && type == no_type)) return;
  if (staged.found && staged.object != &event_.lp->object)
    event_.run_state.private_bodies.check_foreign_write(event_.schema.types[staged.found.type]);
  apply_write(event_, *staged.object, staged.found.type, {{type, staged.row}, touched, overwritten, claims});
}

}  // namespace mw::detail
