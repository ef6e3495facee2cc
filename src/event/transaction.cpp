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

void add_interest(const Schema& schema, const Operation& operation, Interest& interest) {
  if (operation.verb == Verb::remove) interest.values = every_attribute;
  if (!operation.has_attribute()) return;
  const Type& type = schema.types[operation.type];
  const Mask attribute = bit(operation.attribute);
  const bool claims = is_set(operation.verb) || operation.verb == Verb::acquire;
  if (claims) interest.claims |= attribute;
  if (!is_set(operation.verb)) interest.values |= attribute;
  if (is_guard(operation.verb)) return;
  if (const int deed = type.attributes[operation.attribute].deed; deed >= 0) interest.values |= bit(deed);
  if (!type.topics.empty()) interest.values = every_attribute;  // subscribers get the whole object
}

/// Records one object's write in the digest and the trace, and makes it.
[[gnu::always_inline]] inline void commit_write(Desk& desk, Object& object, TypeIndex type_before, const Write& write) {
  const Type& type = desk.schema.types[write.after ? write.after.type : type_before];
  desk.receipt.digest = digest_write(desk.receipt.digest, type, object.id, write);
  if (desk.tracing) [[unlikely]]
    desk.say(describe_write(desk.schema, type, object.id, write));
  desk.view->write(object, write);
}

}  // namespace

void Transaction::run(std::span<Item* const> actions) {
  if (actions.size() == 1 && actions[0]->plain && try_plain_write(*actions[0])) return;
  run_in_full(actions);
}

[[gnu::noinline]] void Transaction::run_in_full(std::span<Item* const> actions) {
  stage(actions);
  std::span<const std::size_t> slots = slots_;
  for (const Item* action : actions) {
    if (staged_[0].now.type == no_type) break;  // its remaining actions end with it
    ++desk_.receipt.actions;
    if (const Ruling objection = attempt(*action, slots)) {
      refuse(*action, *objection);
    } else {
      follow_up(*action);
    }
    for (const Operation& operation : Operations(*action)) slots = slots.subspan(operation.has_object() ? 1 : 0);
  }
  // Posting can fail, and an event that fails must have written nothing.
  for (const Staged& staged : staged_) {
    if (staged.now.touched == 0 || (!staged.found && staged.now.type == no_type)) continue;
    const Type& type = desk_.schema.types[staged.found ? staged.found.type : staged.now.type];
    if (desk_.witness != nullptr && !staged.found) [[unlikely]]
      desk_.witness->saw(type, staged.object->id, staged.row, visible_attributes(type));
    if ((staged.now.touched & visible_attributes(type)) != 0 || staged.now.touched == every_attribute) {
      publish(desk_, staged.object->id, staged.found, {staged.now.type, staged.row});
    }
  }
  for (const Staged& staged : staged_) write_back(staged);
  if (staged_[0].now.type != no_type) desk_.body = staged_[0].row;
}

/// Returns false, having changed nothing, if another LP has got in the way or a witness must see it.
[[gnu::always_inline]] inline bool Transaction::try_plain_write(const Item& action) {
  const Type& type = desk_.body_type();
  if (desk_.witness != nullptr) return false;
  Mask sets = 0;
  for (const Operation& operation : Operations(action)) sets |= bit(operation.attribute);
  Object& body = desk_.lp->object;
  const Sighting found = desk_.read_body({0, sets});
  if (found.type != type.index || (found.claimed & sets) != 0) return false;

  std::byte* row = desk_.view->scratch().allocate(body.row_size);
  copy_row(row, found.row, body.row_size);
  PlainAction::applied_to_row(action, type, row);
  desk_.receipt.actions = 1;
  commit_write(desk_, body, type.index, {{type.index, row}, sets, sets, sets, desk_.has_private_body()});
  desk_.body = row;
  return true;
}

/// Finds all that the actions may depend on first, so that each object is read, and logged, once.
void Transaction::stage(std::span<Item* const> actions) {
  staged_.clear();
  slots_.clear();
  if (!slot_by_object_.empty()) slot_by_object_ = {};
  slot_for(&desk_.lp->object);
  View& view = *desk_.view;
  for (const Item* action : actions) {
    for (const Operation& operation : Operations(*action)) {
      if (!operation.has_object()) continue;
      Object* object = nullptr;
      if (operation.is_on_cell()) {
        object = &view.store().block(operation.type, operation.target);
      } else if (operation.target < id_limit) {
        object = &desk_.lp_of({operation.target}).object;
      }
      slots_.push_back(slot_for(object));
      add_interest(desk_.schema, operation, staged_[slots_.back()].interest);
    }
  }
  for (Staged& staged : staged_) load(staged);
}

std::size_t Transaction::slot_for(Object* object) {
  if (staged_.size() < few_objects) {
    for (std::size_t slot = 0; slot < staged_.size(); ++slot) {
      if (staged_[slot].object == object) return slot;
    }
  } else {
    for (std::size_t slot = slot_by_object_.size(); slot < staged_.size(); ++slot)
      slot_by_object_[staged_[slot].object] = slot;
    if (const auto found = slot_by_object_.find(object); found != slot_by_object_.end()) return found->second;
  }
  staged_.emplace_back().object = object;
  return staged_.size() - 1;
}

void Transaction::load(Staged& staged) {
  if (staged.object == nullptr) return;
  staged.found = staged.object == &desk_.lp->object ? desk_.read_body(staged.interest)
                                                    : desk_.view->read(*staged.object, staged.interest);
  staged.first_row = staged.found.row;
  staged.now.type = staged.found.type;
  staged.row = desk_.view->scratch().allocate(staged.object->row_size);
  copy_row(staged.row, staged.found.row, staged.object->row_size);
}

Transaction::Ruling Transaction::attempt(const Item& action, std::span<const std::size_t> slots) {
  std::size_t next = 0;
  for (const Operation& operation : Operations(action)) {
    if (!operation.has_object()) continue;
    const Staged& staged = staged_[slots[next++]];
    if (desk_.witness != nullptr && staged.found) [[unlikely]] {
      const Type& type = desk_.schema.types[staged.found.type];
      const bool on_one = operation.has_attribute() && operation.type == type.index;
      const Mask attributes = on_one ? bit(operation.attribute) : every_attribute;
      desk_.witness->saw(type, staged.object->id, staged.found.row, attributes & visible_attributes(type));
    }
    if (!is_guard(operation.verb)) continue;
    if (const Ruling objection = test_guard(operation, staged)) return objection;
  }

  next = 0;
  backups_.clear();
  for (const Operation& operation : Operations(action)) {
    if (!operation.has_object()) continue;
    Staged& staged = staged_[slots[next++]];
    if (is_guard(operation.verb)) continue;
    if (staged.object != nullptr && std::exchange(staged.last_changed_by, &action) != &action) {
      const std::byte* row = staged.found.row;
      if (staged.now.touched != 0) {
        row = static_cast<std::byte*>(
            std::memcpy(desk_.view->scratch().allocate(staged.object->row_size), staged.row, staged.object->row_size));
      }
      backups_.push_back({&staged, staged.now, row});
    }
    const Ruling objection = apply(operation, staged);
    if (!objection) continue;
    for (const Backup& backup : backups_) {
      backup.staged->now = backup.progress;
      copy_row(backup.staged->row, backup.row, backup.staged->object->row_size);
    }
    return objection;
  }
  return std::nullopt;
}

Transaction::Ruling Transaction::test_guard(const Operation& operation, const Staged& staged) const {
  if (operation.verb == Verb::require_exists) {
    return staged.now.type != no_type ? Ruling{} : Objection{Reason::missing, target_of(operation)};
  }
  if (staged.now.type != operation.type) return Objection{Reason::missing, target_of(operation)};
  const Attribute& attribute = desk_.schema.types[operation.type].attributes[operation.attribute];
  const auto holds = [&](const std::byte* row) {
    return lies_in(attribute.format, row + attribute.offset, *reinterpret_cast<const Limits*>(operation.operand()));
  };
  // An LP's own writes to an exclusive attribute do not break its guards.
  if (holds(staged.row) || (attribute.format.writes == Writes::exclusive && holds(staged.first_row)))
    return std::nullopt;
  return Objection{Reason::guard, target_of(operation)};
}

Transaction::Ruling Transaction::apply(const Operation& operation, Staged& staged) {
  if (operation.verb == Verb::create) {
    create(operation, staged);
    return std::nullopt;
  }
  if (staged.now.type == no_type || (operation.type != no_type && operation.type != staged.now.type)) {
    return Objection{Reason::missing, target_of(operation)};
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

Transaction::Ruling Transaction::remove(Staged& staged) {
  const Type& type = desk_.schema.types[staged.now.type];
  check_writing(desk_.kind(), type, bit(Rights::removal_bit));
  if (is_owned_by_another(staged, type.removal_deed)) return Objection{Reason::owned, staged.object->id};
  staged.now = {no_type, every_attribute, every_attribute, staged.now.claims};
  return std::nullopt;
}

Transaction::Ruling Transaction::write_value(const Operation& operation, Staged& staged) {
  const Type& type = desk_.schema.types[operation.type];
  const Attribute& attribute = type.attributes[operation.attribute];
  const Mask mask = bit(operation.attribute);
  std::byte* value = staged.row + attribute.offset;
  if (is_owned_by_another(staged, attribute.deed)) return Objection{Reason::owned, target_of(operation)};
  if (is_set(operation.verb)) {
    if ((staged.found.claimed & mask) == 0) {
      copy_value(value, operation.operand(), operation.size);
    } else if (!same_value(attribute.format, value, operation.operand())) {
      return Objection{Reason::conflict, target_of(operation)};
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

Transaction::Ruling Transaction::transfer(const Operation& operation, Staged& staged) {
  const Id self = desk_.lp->id();
  const Mask mask = bit(operation.attribute);
  std::byte* place = staged.row + desk_.schema.types[operation.type].attributes[operation.attribute].offset;
  const Id owner = owner_in(staged, operation.attribute);
  if (operation.verb == Verb::acquire) {
    if (owner == self) return std::nullopt;
    if ((staged.found.claimed & mask) != 0) return Objection{Reason::conflict, target_of(operation)};
    const Id taker = detail::load<Deed>(place).taker;
    if (owner && taker && taker != self) return Objection{Reason::owned, target_of(operation)};
    store(place, Deed{self, self});
    staged.now.claims |= mask;
  } else if (owner != self) {
    return Objection{Reason::owned, target_of(operation)};
  } else {
    store(place, operation.verb == Verb::offer ? Deed{self, detail::load<Id>(operation.operand())} : Deed{});
  }
  staged.now.touched |= mask;
  return std::nullopt;
}

/// Nobody, if the owner has ended.
Id Transaction::owner_in(const Staged& staged, int deed) {
  const Id owner = detail::load<Deed>(staged.row + desk_.schema.types[staged.now.type].attributes[deed].offset).owner;
  if (!owner || owner == desk_.lp->id()) return owner;
  Object& object = desk_.view->obtain(owner);
  for (const Staged& other : staged_) {
    if (other.object == &object) return other.now.type != no_type ? owner : Id{};
  }
  return desk_.view->read(object, {}) ? owner : Id{};
}

bool Transaction::is_owned_by_another(const Staged& staged, int deed) {
  const Id owner = deed >= 0 ? owner_in(staged, deed) : Id{};
  return owner && owner != desk_.lp->id();
}

/// The effects of an applied action that are no writes.
void Transaction::follow_up(const Item& action) {
  const auto forward = [&](Lp& to, Phase phase, ItemKind kind, const std::byte* payload, std::size_t size) -> Item& {
    Item& item = desk_.post(to, desk_.now.in(phase), kind, size);
    std::memcpy(item.payload(), payload, size);
    desk_.digest(payload, size);
    return item;
  };
  for (const Operation& operation : Operations(action)) {
    const std::byte* operand = operation.operand();
    if (operation.verb == Verb::tally) {
      desk_.contributions.push_back({static_cast<std::uint32_t>(operation.target), detail::load<double>(operand)});
    } else if (operation.verb == Verb::send) {
      const auto posting = detail::load<Posting>(operand);
      const std::string_view bytes(reinterpret_cast<const char*>(operand) + sizeof posting,
                                   operation.size - sizeof posting);
      desk_.send({operation.target}, static_cast<std::uint32_t>(posting.tag), bytes, posting.delay);
    } else if (operation.verb == Verb::start) {
      const auto keepsake = detail::load<std::uint64_t>(operand);
      Item& item = forward(desk_.lp_of({operation.target}), Phase::activations, ItemKind::start,
                           operand + sizeof keepsake, operation.size - sizeof keepsake);
      if (keepsake != 0) item.keepsakes = new Keepsakes{(*action.keepsakes)[keepsake - 1]};
    } else if (operation.verb == Verb::subscribe || operation.verb == Verb::unsubscribe) {
      forward(*desk_.lp, Phase::interests, ItemKind::interest, operand, operation.size).tag =
          static_cast<std::uint32_t>(operation.target);
    } else if (operation.verb == Verb::remove &&
               !(desk_.blueprint.topics.empty() && desk_.blueprint.deliberations.empty())) {
      forward(desk_.lp_of({operation.target}), Phase::interests, ItemKind::farewell, operand, 0);
    } else if (operation.verb == Verb::stop) {
      desk_.remarks().stop = true;
      if (desk_.tracing) desk_.say("stops the run");
    }
  }
}

void Transaction::refuse(const Item& action, const Objection& objection) {
  ++desk_.receipt.refused;
  desk_.digest(objection.target.value + static_cast<std::uint64_t>(objection.reason));
  const Refusal refusal{objection.reason, static_cast<int>(action.tag), objection.target, desk_.now.time()};
  desk_.lp->mind.obtain_extras().refusals.push_back(refusal);
  if (action.wakes) desk_.post(*desk_.lp, desk_.now.in(Phase::activations), ItemKind::wake, 0);
  if (desk_.tracing) desk_.say(describe_refusal(refusal));
}

void Transaction::write_back(const Staged& staged) {
  const auto [type, touched, overwritten, claims] = staged.now;
  if (touched == 0 || (!staged.found && type == no_type)) return;
  commit_write(desk_, *staged.object, staged.found.type, {{type, staged.row}, touched, overwritten, claims});
}

}  // namespace mw::detail
