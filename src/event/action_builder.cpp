#include "event/action_builder.hpp"

#include <fmt/format.h>

#include <cstring>

#include "event/checks.hpp"
#include "event/subscriptions.hpp"
#include "maswarp/error.hpp"

namespace mw::detail {

const Type& ActionBuilder::positioned_body() const {
  const Type& type = event_.body_type();
  if (type.geometry == nullptr) fail("it has no body with a position");
  return type;
}

void ActionBuilder::position(std::span<double> coordinates) {
  positioned_body().geometry->read_position(event_.body, coordinates);
}

const TopicInfo& ActionBuilder::checked_topic(std::uint32_t topic) const {
  if (topic >= event_.model.topics.size()) fail("a Topic was used that model.topic() did not return");
  return event_.model.topics[topic];
}

std::uint32_t ActionBuilder::begin_action(Time delay) {
  constexpr std::size_t most_actions = 10'000'000;
  delay = checked_delay("an action", event_.now.time(), delay, event_.model.lookahead);
  if (draft_count_ == drafts_.size()) {
    if (draft_count_ == most_actions) fail("one activation began more than 10 million actions");
    drafts_.emplace_back();
  }
  OpenAction& begun = drafts_[draft_count_];
  begun.due = event_.after(delay, Phase::actions);
  begun.label = 0;
  begun.wakes = false;
  begun.own_body_only = true;
  begun.words_used = 0;
  begun.attachments.reset();
  return draft_count_++;
}

[[gnu::noinline]] void ActionBuilder::spell_out_first() {
  OpenAction& first = drafts_[0];
  first.words.resize(std::max(first.words.size(), body_write_.most_bytes() / sizeof(std::uint64_t)));
  auto* operations = reinterpret_cast<std::byte*>(first.words.data());
  first.words_used = body_write_.spell_out(event_.body_type(), event_.lp->id(), operations) / sizeof(std::uint64_t);
  body_write_.sets = 0;
}

/// Sets an attribute of its own body. Returns false, having changed nothing, unless the action stays a BodyWrite.
[[gnu::always_inline]] inline bool ActionBuilder::set_in_body_write(std::uint32_t action, const Type& type,
                                                                    unsigned attribute, const void* value) {
  const Attribute& layout = type.attributes[attribute];
  if (action != 0 || (body_write_.sets & bit(attribute)) != 0 || layout.ownership >= 0) return false;
  check_writing(event_.kind(), type, bit(attribute));
  if (!body_write_) {
    if (draft(action).words_used != 0 || !type.topics.empty()) return false;
    copy_row(body_row_.data(), event_.body, event_.lp->object.row_size);
  }
  body_write_.sets |= bit(attribute);
  copy_value(body_row_.data() + layout.offset, value, layout.format.size);
  return true;
}

[[gnu::always_inline]] inline std::byte* ActionBuilder::add(std::uint32_t action, Verb verb, TypeIndex type,
                                                            unsigned attribute, std::uint64_t target,
                                                            std::size_t size) {
  constexpr std::size_t most_words = std::size_t{1} << 27U;
  OpenAction& to = draft(action);
  if (body_write_ && action == 0) spell_out_first();
  const std::size_t end = to.words_used + (sizeof(Operation) + size + 7) / 8;
  if (end > to.words.size()) [[unlikely]] {
    if (end > most_words) fail("an action is larger than 1 GiB");
    to.words.resize(2 * end);
  }
  to.words[end - 1] = 0;
  auto* start = reinterpret_cast<std::byte*>(&to.words[to.words_used]);
  const Operation operation{verb, static_cast<std::uint8_t>(attribute), type, static_cast<std::uint32_t>(size), target};
  store(start, operation);
  to.words_used = end;
  const bool on_own_body = !operation.is_on_cell() && target == event_.lp->id().value;
  if (operation.has_object() && !(on_own_body && verb <= Verb::require)) {
    to.own_body_only = false;
    if (!on_own_body && !operation.is_on_cell()) {
      if (event_.acts_soon) event_.run_state.store.directory().expect({target});
      if (!is_guard(verb) && verb != Verb::create &&
          event_.run_state.private_bodies.note_foreign_write(type == no_type ? every_type : set_of(type)))
        event_.pause = std::min(event_.pause, event_.now.next());
    }
  }
  return start + sizeof(Operation);
}

void ActionBuilder::on_attribute(std::uint32_t action, Verb verb, Id target, Member member, const void* operand) {
  const Type& type = event_.schema.type(*member.type);
  alignas(8) std::array<std::byte, largest_value> position;
  if (verb == Verb::set) {
    const int attribute = type.attribute_at[member.offset];
    if (attribute == type.position) {
      copy_value(position.data(), operand, type.attributes[attribute].format.size);
      type.geometry->normalise(position.data());
      operand = position.data();
    }
    if (target == event_.lp->id() && &type == event_.lp_type && set_in_body_write(action, type, attribute, operand))
      return;
  }
  encode_on_attribute(action, verb, target, type, member, operand);
}

[[gnu::noinline]] void ActionBuilder::encode_on_attribute(std::uint32_t action, Verb verb, Id target, const Type& type,
                                                          Member member, const void* operand) {
  const unsigned attribute = member.offset == Member::removal ? Rights::removal_bit : type.attribute_at[member.offset];
  if (verb == Verb::set || verb == Verb::add) {
    check_writing(event_.kind(), type, bit(attribute));
    const Format& format = type.attributes[attribute].format;
    copy_value(add(action, verb, type.index, attribute, target.value, format.size), operand, format.size);
    if (type.attributes[attribute].ownership >= 0)
      draft(action).own_body_only = false;  // it depends on the owner's life
  } else if (verb == Verb::require) {
    if (target != event_.lp->id()) check_reading(event_, type, bit(attribute));
    std::memcpy(add(action, verb, type.index, attribute, target.value, sizeof(Limits)), operand, sizeof(Limits));
  } else {
    check_writing(event_.kind(), type, bit(attribute));
    store(add(action, verb, type.index, ownership_of(type, member), target.value, sizeof(Id)),
          operand != nullptr ? load<Id>(operand) : Id{});
  }
}

void ActionBuilder::move(std::uint32_t action, std::span<const double> coordinates, bool relative) {
  const Type& type = positioned_body();
  const Attribute& position = type.attributes[type.position];
  if (position.format.writes == Writes::never) fail("its position is static");
  alignas(8) std::array<std::byte, largest_value> value;
  type.geometry->make_position(coordinates, relative ? event_.body : nullptr, value.data());
  if (!set_in_body_write(action, type, type.position, value.data()))
    encode_on_attribute(action, Verb::set, event_.lp->id(), type, {nullptr, position.offset}, value.data());
}

void ActionBuilder::on_cell(std::uint32_t action, Verb verb, std::uint32_t field_index, std::span<const int> cell,
                            const void* operand) {
  const FieldStore& field = event_.view->store().field(field_index);
  const CellAddress address = field.prepare(cell, verb != Verb::require_cell);
  event_.note_use_of_blocks();
  const std::size_t size = verb == Verb::require_cell ? sizeof(Limits) : field.layout.format.size;
  copy_value(add(action, verb, field.type.index, address.attribute, address.block, size), operand, size);
}

void ActionBuilder::on_object(std::uint32_t action, Verb verb, Id target) {
  // In the committed history an id keeps its type, and a removal that names it leaves the other types private.
  const bool removes_another = verb == Verb::remove && target != event_.lp->id();
  add(action, verb, removes_another ? event_.last_read.type_of(target) : no_type, 0, target.value, 0);
}

Id ActionBuilder::create(std::uint32_t action, const Type& type, const void* object) {
  check_writing(event_.kind(), type, every_attribute);
  const std::uint64_t hash = mix(mix(event_.run_state.origin, event_.lp->id().value), ++event_.lp->state.issued);
  const Id id{hash >> 2U | id_limit / 2};
  alignas(8) std::array<std::byte, largest_row> row;  // apart, so that a bad position leaves no half-made operation
  make_row(type, object, row.data());
  copy_row(add(action, Verb::create, type.index, 0, id.value, type.row_size), row.data(), type.row_size);
  return id;
}

Id ActionBuilder::create(std::uint32_t action, const TypeTag& type, const void* object) {
  return create(action, event_.schema.type(type), object);
}

Id ActionBuilder::spawn(std::uint32_t action, std::uint32_t kind_index, const void* body, const void* state,
                        const Birth& birth) {
  const KindInfo& kind = checked_kind(event_.model, kind_index);
  const Time delay = birth.delay ? checked_delay("a new LP's timer", event_.now.time(), *birth.delay) : -1;
  const Id id = create(action, event_.schema.types[kind.type], body);
  std::string bytes;
  std::uint64_t attachment = 0;
  if (kind.state.save != nullptr) {
    kind.state.save(bytes, state);
  } else {
    std::unique_ptr<Attachments>& kept = draft(action).attachments;
    if (!kept) kept = std::make_unique<Attachments>();
    kept->emplace_back(kind.state.clone(state), kind.state.destroy);
    attachment = kept->size();
  }
  std::byte* operand = add(action, Verb::start, no_type, 0, id.value, sizeof attachment + sizeof(Start) + bytes.size());
  store(operand, attachment);
  store(operand + sizeof attachment, Start{kind_index, birth.rank.value_or(kind.rank), delay});
  std::memcpy(operand + sizeof attachment + sizeof(Start), bytes.data(), bytes.size());
  return id;
}

void ActionBuilder::subscribe(std::uint32_t action, std::uint32_t topic, const Search* search,
                              const Subscription& how) {
  const Type& type = event_.schema.types[checked_topic(topic).watched];
  const SubscriptionChange change{how.slot, static_cast<std::uint16_t>(how.wake),
                                  static_cast<std::uint16_t>(how.advisory)};
  if (search == nullptr) return store(add(action, Verb::unsubscribe, no_type, 0, topic, sizeof change), change);
  check_reading(event_, type);
  if (how.advisory && !type.searchable) {
    throw ModelError(fmt::format("the type \"{}\" is by_id_only(), so an advisory cannot search it", type.name));
  }
  const std::string query = encode_query({*search, type});
  std::byte* operand = add(action, Verb::subscribe, no_type, 0, topic, sizeof change + query.size());
  store(operand, change);
  std::memcpy(operand + sizeof change, query.data(), query.size());
}

void ActionBuilder::send_if_applied(std::uint32_t action, Id to, const TypeTag& type, std::string_view bytes,
                                    Time delay) {
  delay = checked_delay("a message", event_.now.time(), delay);
  std::byte* operand = add(action, Verb::send, no_type, 0, to.value, sizeof(Posting) + bytes.size());
  store(operand, Posting{delay, type.slot});
  std::memcpy(operand + sizeof(Posting), bytes.data(), bytes.size());
}

void ActionBuilder::tally_if_applied(std::uint32_t action, Tally tally, double amount) {
  const Contribution contribution = checked_contribution(event_.model, tally, amount);
  store(add(action, Verb::tally, no_type, 0, contribution.tally, sizeof amount), amount);
}

void ActionBuilder::issue_actions() {
  for (const OpenAction& action : std::span(drafts_).first(draft_count_)) {
    event_.digest(action.due.time_bits);
    event_.say("acts for time {}", action.due.time());
  }
  const OpenAction& first = drafts_[0];
  const bool can_be_fused = body_write_ && draft_count_ == 1 && first.due == event_.now.next_instant() &&
                            first.label == 0 && !first.wakes && event_.posted.empty();
  can_be_fused ? void(event_.fused = body_write_) : post_each();
}

[[gnu::noinline]] void ActionBuilder::post_each() {
  Lp& lp = *event_.lp;
  if (body_write_ && draft_count_ > 1) spell_out_first();
  for (OpenAction& action : std::span(drafts_).first(draft_count_)) {
    if (action.due.time() == never) continue;
    const Key key = action_key(action.due, lp.id(), lp.state.rank, event_.run_state.seed);
    const std::size_t size = action.words_used * sizeof(std::uint64_t);
    EventMessage& message =
        body_write_ ? event_.post(entry_for(body_write_, event_.body_type(), key, lp, event_.now, event_.view->heap()))
                    : event_.post(lp, key, MessageKind::action, size);
    copy_row(message.payload(), reinterpret_cast<const std::byte*>(action.words.data()), size);
    message.tag = static_cast<std::uint32_t>(action.label);
    message.wakes = action.wakes;
    message.own_body_only = action.own_body_only;
    message.alone = draft_count_ == 1;
    message.attachments = action.attachments.release();
  }
}

}  // namespace mw::detail
