#include "event/action_builder.hpp"

#include <fmt/format.h>

#include <cstring>

#include "event/checks.hpp"
#include "event/subscriptions.hpp"
#include "maswarp/error.hpp"

namespace mw::detail {

const Type& Issuer::positioned_body() const {
  const Type& type = desk_.body_type();
  if (type.position < 0) fail("it has no body with a position");
  return type;
}

Vec2 Issuer::position() { return position_in(positioned_body(), desk_.body); }

const TopicInfo& Issuer::checked_topic(std::uint32_t topic) const {
  if (topic >= desk_.blueprint.topics.size()) fail("a Topic was used that model.topic() did not return");
  return desk_.blueprint.topics[topic];
}

std::uint32_t Issuer::begin_action(Time delay) {
  constexpr std::size_t most_actions = 10'000'000;
  delay = checked_delay("an action", desk_.now.time(), delay, desk_.blueprint.lookahead);
  if (draft_count_ == drafts_.size()) {
    if (draft_count_ == most_actions) fail("one activation began more than 10 million actions");
    drafts_.emplace_back();
  }
  Draft& begun = drafts_[draft_count_];
  begun.due = desk_.after(delay, Phase::actions);
  begun.label = 0;
  begun.wakes = false;
  begun.solitary = true;
  begun.words_used = 0;
  begun.keepsakes.reset();
  return draft_count_++;
}

[[gnu::noinline]] void Issuer::spell_out_first() {
  Draft& first = drafts_[0];
  const std::size_t words = plain_.size(desk_.body_type()) / sizeof(std::uint64_t);
  if (first.words.size() < words) first.words.resize(words);
  plain_.spell_out(desk_.body_type(), desk_.lp->id(), reinterpret_cast<std::byte*>(first.words.data()));
  first.words_used = words;
  plain_.sets = 0;
}

/// Sets an attribute of its own body. Returns false, having changed nothing, unless the action stays plain.
[[gnu::always_inline]] inline bool Issuer::set_plainly(std::uint32_t action, const Type& type, unsigned attribute,
                                                       const void* value) {
  const Attribute& layout = type.attributes[attribute];
  if (action != 0 || (plain_.sets & bit(attribute)) != 0 || layout.deed >= 0) return false;
  check_writing(desk_.kind(), type, bit(attribute));
  if (!plain_) {
    if (draft(action).words_used != 0 || !type.topics.empty()) return false;
    copy_row(plain_.row, desk_.body, desk_.lp->object.row_size);
  }
  plain_.sets |= bit(attribute);
  copy_value(plain_row_.data() + layout.offset, value, layout.format.size);
  return true;
}

[[gnu::always_inline]] inline std::byte* Issuer::add(std::uint32_t action, Verb verb, TypeIndex type,
                                                     unsigned attribute, std::uint64_t target, std::size_t size) {
  constexpr std::size_t most_words = std::size_t{1} << 27U;
  Draft& to = draft(action);
  if (plain_ && action == 0) spell_out_first();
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
  const bool on_own_body = !operation.is_on_cell() && target == desk_.lp->id().value;
  if (operation.has_object() && !(on_own_body && verb <= Verb::require)) {
    to.solitary = false;
    if (!on_own_body && !operation.is_on_cell()) {
      desk_.universe.store.directory().expect({target});
      if (!is_guard(verb) && verb != Verb::create) desk_.meddled_with |= type == no_type ? every_type : set_of(type);
    }
  }
  return start + sizeof(Operation);
}

[[gnu::always_inline]] inline void Issuer::write_attribute(std::uint32_t action, Verb verb, Id target, const Type& type,
                                                           unsigned attribute, const void* operand) {
  check_writing(desk_.kind(), type, bit(attribute));
  const Format& format = type.attributes[attribute].format;
  copy_value(add(action, verb, type.index, attribute, target.value, format.size), operand, format.size);
  if (type.attributes[attribute].deed >= 0) draft(action).solitary = false;  // it depends on the owner's life
}

void Issuer::on_attribute(std::uint32_t action, Verb verb, Id target, Member member, const void* operand) {
  const Type& type = desk_.schema.type(*member.type);
  if (verb == Verb::set && target == desk_.lp->id() && &type == desk_.lp_type) {
    const int attribute = type.attribute_at[member.offset];
    if (attribute == type.position)
      return move(action, as_point(type.attributes[attribute].format, static_cast<const std::byte*>(operand)), false);
    if (set_plainly(action, type, attribute, operand)) return;
  }
  encode_on_attribute(action, verb, target, type, member, operand);
}

[[gnu::noinline]] void Issuer::encode_on_attribute(std::uint32_t action, Verb verb, Id target, const Type& type,
                                                   Member member, const void* operand) {
  const unsigned attribute = member.offset == Member::removal ? Rights::removal_bit : type.attribute_at[member.offset];
  if (verb == Verb::set || verb == Verb::add) {
    alignas(8) std::array<std::byte, sizeof(Vec2)> position{};
    if (static_cast<int>(attribute) == type.position) {
      const Vec2 point = as_point(type.attributes[attribute].format, static_cast<const std::byte*>(operand));
      store_position(desk_.schema.space, type, point, position.data());
      operand = position.data();
    }
    write_attribute(action, verb, target, type, attribute, operand);
  } else if (verb == Verb::require) {
    if (target != desk_.lp->id()) check_reading(desk_, type, bit(attribute));
    std::memcpy(add(action, verb, type.index, attribute, target.value, sizeof(Limits)), operand, sizeof(Limits));
  } else {
    check_writing(desk_.kind(), type, bit(attribute));
    store(add(action, verb, type.index, deed_of(type, member), target.value, sizeof(Id)),
          operand != nullptr ? load<Id>(operand) : Id{});
  }
}

void Issuer::move(std::uint32_t action, Vec2 point, bool relative) {
  const Type& type = positioned_body();
  if (type.attributes[type.position].format.writes == Writes::never) fail("its position is static");
  alignas(8) std::array<std::byte, sizeof(Vec2)> value{};
  store_position(desk_.schema.space, type, relative ? position_in(type, desk_.body) + point : point, value.data());
  if (!set_plainly(action, type, type.position, value.data())) encode_position(action, value.data());
}

[[gnu::noinline]] void Issuer::encode_position(std::uint32_t action, const std::byte* value) {
  write_attribute(action, Verb::set, desk_.lp->id(), desk_.body_type(), desk_.body_type().position, value);
}

void Issuer::on_cell(std::uint32_t action, Verb verb, std::uint32_t field_index, Cell cell, const void* operand) {
  const FieldLayout& field = desk_.schema.field(field_index);
  cell = checked_cell(desk_.schema, field, cell);
  // An activation that read the sheet has not brought the block into the cache.
  Store& store = desk_.view->store();
  if (const Sheet* sheet = store.sheet(field.block_type)) {
    store.prefetch_block(field, cell);
    if (verb != Verb::require_cell) sheet->prefetch_block(cell);
  }
  desk_.note_use_of_blocks();
  const CellAddress address = address_of(field, cell);
  const std::size_t size = verb == Verb::require_cell ? sizeof(Limits) : field.format.size;
  copy_value(add(action, verb, field.block_type, address.attribute, address.block, size), operand, size);
}

void Issuer::on_object(std::uint32_t action, Verb verb, Id target) {
  // In the committed history an id keeps its type, and a removal that names it leaves the other types private.
  const bool removes_another = verb == Verb::remove && target != desk_.lp->id();
  add(action, verb, removes_another ? desk_.focus.type_of(target) : no_type, 0, target.value, 0);
}

Id Issuer::create(std::uint32_t action, const Type& type, const void* object) {
  check_writing(desk_.kind(), type, every_attribute);
  const std::uint64_t hash = mix(mix(desk_.universe.origin, desk_.lp->id().value), ++desk_.lp->mind.issued);
  const Id id{hash >> 2U | id_limit / 2};
  alignas(8) std::array<std::byte, largest_row> row;  // apart, so that a bad position leaves no half-made operation
  make_row(desk_.schema.space, type, object, row.data());
  copy_row(add(action, Verb::create, type.index, 0, id.value, type.row_size), row.data(), type.row_size);
  return id;
}

Id Issuer::create(std::uint32_t action, const TypeTag& type, const void* object) {
  return create(action, desk_.schema.type(type), object);
}

Id Issuer::spawn(std::uint32_t action, std::uint32_t kind_index, const void* body, const void* state,
                 const Birth& birth) {
  const KindInfo& kind = checked_kind(desk_.blueprint, kind_index);
  const Time delay = birth.delay ? checked_delay("a new LP's timer", desk_.now.time(), *birth.delay) : -1;
  const Id id = create(action, desk_.schema.types[kind.type], body);
  std::string bytes;
  std::uint64_t keepsake = 0;
  if (kind.state.save != nullptr) {
    kind.state.save(bytes, state);
  } else {
    std::unique_ptr<Keepsakes>& kept = draft(action).keepsakes;
    if (!kept) kept = std::make_unique<Keepsakes>();
    kept->emplace_back(kind.state.clone(state), kind.state.destroy);
    keepsake = kept->size();
  }
  std::byte* operand = add(action, Verb::start, no_type, 0, id.value, sizeof keepsake + sizeof(Start) + bytes.size());
  store(operand, keepsake);
  store(operand + sizeof keepsake, Start{kind_index, birth.rank.value_or(kind.rank), delay});
  std::memcpy(operand + sizeof keepsake + sizeof(Start), bytes.data(), bytes.size());
  return id;
}

void Issuer::subscribe(std::uint32_t action, std::uint32_t topic, const Search* search, const Subscription& how) {
  const Type& type = desk_.schema.types[checked_topic(topic).watched];
  const InterestChange change{how.slot, static_cast<std::uint16_t>(how.wake), static_cast<std::uint16_t>(how.advisory)};
  if (search == nullptr) return store(add(action, Verb::unsubscribe, no_type, 0, topic, sizeof change), change);
  check_reading(desk_, type);
  if (how.advisory && !type.searchable) {
    throw ModelError(fmt::format("the type \"{}\" is by_id_only(), so an advisory cannot search it", type.name));
  }
  const std::string query = encode_query({*search, type, desk_.schema.space});
  std::byte* operand = add(action, Verb::subscribe, no_type, 0, topic, sizeof change + query.size());
  store(operand, change);
  std::memcpy(operand + sizeof change, query.data(), query.size());
}

void Issuer::send_if_applied(std::uint32_t action, Id to, const TypeTag& type, std::string_view bytes, Time delay) {
  delay = checked_delay("a message", desk_.now.time(), delay);
  std::byte* operand = add(action, Verb::send, no_type, 0, to.value, sizeof(Posting) + bytes.size());
  store(operand, Posting{delay, type.slot});
  std::memcpy(operand + sizeof(Posting), bytes.data(), bytes.size());
}

void Issuer::tally_if_applied(std::uint32_t action, Tally tally, double amount) {
  const Contribution contribution = checked_contribution(desk_.blueprint, tally, amount);
  store(add(action, Verb::tally, no_type, 0, contribution.tally, sizeof amount), amount);
}

void Issuer::issue_actions() {
  const Draft& first = drafts_[0];
  const bool is_sequel = plain_ && draft_count_ == 1 && first.due == desk_.now.next_instant() && first.label == 0 &&
                         !first.wakes && desk_.posted.empty() && !desk_.tracing;
  if (is_sequel) {
    desk_.digest(first.due.time_bits);
    desk_.sequel = plain_;
  } else {
    issue_each();
  }
  forget_actions();
}

[[gnu::noinline]] void Issuer::issue_each() {
  Lp& lp = *desk_.lp;
  const bool first_is_plain = static_cast<bool>(plain_);
  if (first_is_plain) spell_out_first();
  for (std::uint32_t i = 0; i < draft_count_; ++i) {
    Draft& action = drafts_[i];
    desk_.digest(action.due.time_bits);
    if (desk_.tracing) [[unlikely]]
      desk_.say(fmt::format("acts for time {}", action.due.time()));
    if (action.due.time() == never) continue;
    const std::size_t size = action.words_used * sizeof(std::uint64_t);
    Item& item =
        desk_.post(lp, action_key(action.due, lp.id(), lp.mind.rank, desk_.universe.seed), ItemKind::action, size);
    copy_row(item.payload(), reinterpret_cast<const std::byte*>(action.words.data()), size);
    item.tag = static_cast<std::uint32_t>(action.label);
    item.wakes = action.wakes;
    item.solitary = action.solitary;
    item.plain = first_is_plain && i == 0;
    item.alone = draft_count_ == 1;
    item.keepsakes = action.keepsakes.release();
  }
}

}  // namespace mw::detail
