#include "interpreter/state.hpp"

#include <cmath>

#include "interpreter/geometry.hpp"
#include "interpreter/order.hpp"
#include "interpreter/values.hpp"

namespace mw::test::naive {

Bytes Object::as_struct() const {
  Bytes bytes(type != nullptr ? type->size : 0, 0);
  for (const auto& [offset, variable] : variables) {
    if (offset != detail::Member::removal) bytes.replace(offset, variable.value.size(), variable.value);
  }
  return bytes;
}

void Sum::add(double amount) {
  total += static_cast<__int128_t>(std::ldexp(amount, 48));
  ++count;
}

const Object* State::object(Id id) const { return objects.contains(id) ? &objects.at(id) : nullptr; }

Variable State::cell(FieldCell place) const {
  const FieldDecl& field = model.fields.at(place.first);
  return cells.contains(place) ? cells.at(place) : Variable{field.format, field.initial};
}

Object State::make_object(const detail::TypeTag* tag, const void* values) const {
  Object made{nullptr, {{detail::Member::removal, {}}}};
  for (const detail::TypeDecl& type : model.types) {
    if (type.tag != tag) continue;
    made.type = &type;
    for (const detail::AttributeDecl& attribute : type.attributes) {
      Bytes value = bytes_at(static_cast<const char*>(values) + attribute.offset, attribute.format.size);
      if (attribute.offset == type.position) value = position_at(model.space, point_in(model.space, value));
      made.variables[attribute.offset] = {attribute.format, value};
    }
  }
  return made;
}

Vec2 State::position(const Object& object) const {
  return point_in(model.space, object.variables.at(object.type->position.value()).value);
}

std::optional<Vec2> State::match(const Filter& filter, Id id, const Object& object) const {
  if (!object.is_a(filter.type) || id == filter.except) return std::nullopt;
  for (const detail::Condition& condition : filter.conditions) {
    const Variable& variable = object.variables.at(condition.offset);
    if (!in_range(variable.format, variable.value, condition.limits)) return std::nullopt;
  }
  if (filter.region.shape == detail::Shape::everywhere) return Vec2{};
  return offset_in(model.space, filter.region, position(object));
}

std::shared_ptr<void> State::copy_state(std::uint32_t kind, const void* state) const {
  const detail::StateOps& operations = model.kinds.at(kind).state;
  return {operations.clone(state), operations.destroy};
}

void State::start_lp(Id id, std::uint32_t kind, std::shared_ptr<void> state, const Birth& birth,
                     std::optional<Instant> born) {
  const detail::KindDecl& declared = model.kinds.at(kind);
  Lp& lp =
      lps[id] = {.kind = kind, .rank = birth.rank.value_or(declared.rank), .state = std::move(state), .born = born};
  Random random(model.seed, id.value);
  const Time first = birth.delay         ? add_delay(now.time, *birth.delay)
                     : declared.passive  ? never
                     : declared.schedule ? time_in_next_step(*declared.schedule, now.time, random)
                                         : now.time;
  lp.timer = born ? instant_at(now, first) : Instant{first, 0};
  lp.random = detail::progress_of(random);
}

}  // namespace mw::test::naive
