#include "formats/saved_run/format.hpp"

#include "base/hash.hpp"

namespace mw::detail::saved {

std::vector<TypeIndex> types_of(const CompiledModel& model) {
  std::vector<TypeIndex> types;
  for (const Role role : {Role::object, Role::bodiless}) {
    for (const Type& type : model.schema.types) {
      if (type.role == role) types.push_back(type.index);
    }
  }
  for (const FieldLayout& field : model.schema.fields) types.push_back(field.block_type);
  for (const TopicInfo& topic : model.topics) types.insert(types.end(), {topic.narrow, topic.broad});
  return types;
}

std::uint64_t fingerprint(const CompiledModel& model) {
  const Schema& schema = model.schema;
  std::string text;
  const auto add = [&](const auto&... parts) { (encode(text, parts), ...); };
  const auto add_type = [&](const std::string& name, std::size_t size) { add(name, static_cast<std::uint32_t>(size)); };
  const auto add_attribute = [&](const std::vector<std::string>& columns, std::uint32_t offset, const Format& format) {
    add(columns, offset, number_in(scalars, format.scalar), format.parts, format.size,
        number_in(write_rules, format.writes));
  };
  for (const Type& type : std::span(schema.types).first(schema.object_types)) {
    add_type(type.name, type.row_size);
    for (const Attribute& attribute : type.attributes)
      add_attribute(attribute.columns, attribute.offset, attribute.format);
  }
  add_type("process", 0);
  for (const FieldLayout& field : schema.fields) {
    const int cells = Blocks(field).side * Blocks(field).side;
    add_type(field.name, cells * field.format.size);
    for (int cell = 0; cell < cells; ++cell) add_attribute({field.name}, cell * field.format.size, field.format);
  }
  for (const TopicInfo& topic : model.topics) {
    for (const bool by_region : {!topic.by_value && topic.attribute >= 0, false}) {
      add_type(topic.name, subscription_size);
      add_attribute({"anchor"}, 0, by_region ? format_of<Vec2>() : format_of<double>());
    }
  }
  for (const FieldLayout& field : schema.fields) add(field.size.x, field.size.y);
  const std::vector<TypeIndex> types = types_of(model);
  for (const KindInfo& kind : model.kinds)
    add(kind.name, static_cast<std::uint16_t>(std::ranges::find(types, kind.type) - types.begin()));
  for (const DeliberationDecl& deliberation : model.deliberations) add(deliberation.name);
  add(std::uint64_t{model.tally_is_mean.size()}, schema.space.width(), schema.space.height());
  return hash_bytes(text.data(), text.size(), 0);
}

StoredMoment stored_moment_of(Moment moment) {
  if (moment == Moment::after(moment.time())) return {moment.time(), UINT32_MAX};
  // A halt may lie just after the activations.
  const std::uint32_t phase = moment.phase() > Phase::activations ? 3 : number_in(phases, moment.phase());
  return {moment.time(), 4 * moment.microstep() + phase};
}

Moment moment_of(StoredMoment instant) {
  if (!(instant.time >= 0)) fail_to_decode();
  if (instant.stage == UINT32_MAX) return Moment::after(instant.time);
  const Moment moment = Moment::at(instant.time, instant.stage / 4, phases[std::min(instant.stage % 4, 2U)]);
  return instant.stage % 4 == 3 ? moment.next() : moment;
}

}  // namespace mw::detail::saved
