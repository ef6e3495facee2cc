#include "model/compiled_model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <set>

#include "base/scratch.hpp"
#include "maswarp/error.hpp"
#include "model/draft.hpp"
#include "space/geometry.hpp"

namespace mw::detail {
namespace {

template <class... Arguments>
void require(bool holds, fmt::format_string<Arguments...> cause, Arguments&&... arguments) {
  if (!holds) throw ModelError(fmt::format(cause, std::forward<Arguments>(arguments)...));
}

/// Names become file names and column headers.
class Names {
 public:
  explicit Names(std::string what, std::set<std::string> reserved = {})
      : what_(std::move(what)), taken_(std::move(reserved)) {}

  void add(const std::string& name) {
    const auto plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '-' || c >= 0x80; };
    require(!name.empty() && name[0] != '-' && std::all_of(name.begin(), name.end(), plain),
            "\"{}\" cannot name {}: use letters, digits, _ and -", name, what_);
    require(taken_.insert(name).second, "\"{}\" cannot name {}: it is taken", name, what_);
  }

 private:
  std::string what_;
  std::set<std::string> taken_;
};

Type& add_type(Schema& schema, std::string name, Role role, std::size_t size) {
  Type& type = schema.types.emplace_back();
  type.name = std::move(name);
  type.role = role;
  type.index = static_cast<TypeIndex>(schema.types.size() - 1);
  type.struct_size = static_cast<std::uint32_t>(size);
  type.row_size = static_cast<std::uint32_t>(round_to_words(size));
  type.searchable = role == Role::subscription;
  return type;
}

void add_ownerships(Type& type, const TypeDecl& declared) {
  for (const std::uint32_t offset : declared.ownable) {
    const auto ownership = static_cast<int>(type.attributes.size());
    int& holder =
        offset == Member::removal ? type.removal_ownership : type.attributes[type.attribute_at[offset]].ownership;
    if (holder >= 0) continue;
    holder = ownership;
    type.attributes.push_back({{"owner"}, type.row_size, {Scalar::id, 2, sizeof(Ownership)}});
    type.row_size += sizeof(Ownership);
  }
}

void index_by_position(Type& type, int attribute, const Space& space, double bin_size) {
  type.position = attribute;
  const auto geometry = make_geometry(space, type, bin_size);
  type.geometry = geometry.get();
  type.indexes = {geometry};
}

void choose_indexes(Type& type, const TypeDecl& declared, const Draft& draft) {
  type.searchable = declared.searchable;
  if (declared.position) {
    index_by_position(type, type.attribute_at[*declared.position], draft.compiled.schema.space, draft.reach);
    require(type.attributes[type.position].format.writes != Writes::cumulative,
            "the position of a {} cannot be cumulative", type.name);
    require(declared.indexes.empty(), "a {} is indexed by its position, so it takes no index()", type.name);
  }
  for (const auto& [offset, width] : declared.indexes) {
    require(width > 1e-100 && width < 1e100, "the index of {} has the width {}", type.name, width);
    const int attribute = type.attribute_at[offset];
    std::erase_if(type.indexes, [&](const auto& earlier) { return earlier->attribute == attribute; });
    type.indexes.push_back(bin_by_value(type, attribute, width));
  }
  if (type.indexes.empty()) type.indexes.push_back(bin_by_id(type));
}

void add_object_type(Schema& schema, const TypeDecl& declared, const Draft& draft) {
  Type& type = add_type(schema, declared.name, Role::object, declared.members == 0 ? 0 : declared.size);
  type.attribute_at.assign(declared.size, -1);
  Names columns("a column of " + type.name, {"id"});
  for (const AttributeDecl& attribute : declared.attributes) {
    for (const std::string& column : attribute.columns) columns.add(column);
    require(type.attribute_at[attribute.offset] < 0, "one member of {} is described twice", type.name);
    type.attribute_at[attribute.offset] = static_cast<std::int8_t>(type.attributes.size());
    type.attributes.push_back({attribute.columns, attribute.offset, attribute.format});
  }
  type.visible = type.attributes.size();
  require(type.visible == declared.members, "{} has {} members, but the type \"{}\" describes {}",
          readable_name(*declared.tag), declared.members, type.name, type.visible);
  add_ownerships(type, declared);
  choose_indexes(type, declared, draft);

  const std::uint32_t slot = declared.tag->slot;
  if (schema.type_by_slot.size() <= slot) schema.type_by_slot.resize(slot + 1, no_type);
  require(schema.type_by_slot[slot] == no_type, "{} is declared as a type twice", readable_name(*declared.tag));
  schema.type_by_slot[slot] = type.index;
}

void add_block_type(Schema& schema, FieldLayout& field) {
  field.block_shift = field.format.size <= 2 ? 3 : 2;
  const std::uint32_t cells = 1U << (2 * field.block_shift);
  Type& type = add_type(schema, field.name, Role::field_block, std::size_t{cells} * field.format.size);
  for (std::uint32_t cell = 0; cell < cells; ++cell)
    type.attributes.push_back({{field.name}, cell * field.format.size, field.format});
  type.visible = cells;
  field.block_type = type.index;
}

TypeIndex add_subscription_type(Schema& schema, const std::string& name, bool spatial, double bin_size) {
  Type& type = add_type(schema, name, Role::subscription, sizeof(StandingQuery));
  type.attributes.push_back({{"anchor"}, 0, spatial ? format_of<Anchor>() : format_of<double>()});
  type.attribute_at = {0};
  type.visible = 1;
  type.indexes = {bin_by_value(type, 0, bin_size)};
  if (spatial) index_by_position(type, 0, schema.space, bin_size);
  return type.index;
}

TopicInfo make_topic(Schema& schema, const TopicDecl& declared, double space_reach) {
  const Type watched = schema.type(*declared.type);
  require(declared.reach >= 0 && declared.reach < 1e100, "the topic \"{}\" has the reach {}", declared.name,
          declared.reach);
  TopicInfo topic{declared.name, watched.index,
                  declared.attribute ? watched.attribute_at[*declared.attribute] : watched.position};
  topic.by_value = declared.attribute.has_value();
  topic.reach = declared.reach > 0 ? declared.reach : topic.by_value ? 1 : space_reach;
  const bool spatial = !topic.by_value && topic.attribute >= 0;
  topic.narrow = add_subscription_type(schema, topic.name, spatial, topic.reach);
  topic.broad = add_subscription_type(schema, topic.name, false, 1);
  return topic;
}

void grant(KindInfo& kind, const Schema& schema, const std::vector<Member>& members, Mask Rights::*right) {
  for (const Member& member : members) {
    const Type& type = schema.type(*member.type);
    kind.rights[type.index].*right |=
        bit(member.offset == Member::removal ? Rights::removal_bit : type.attribute_at[member.offset]);
  }
}

KindInfo make_kind(const CompiledModel& compiled, const KindDecl& declared, TypeIndex bodiless) {
  const Schema& schema = compiled.schema;
  constexpr std::size_t largest_inline_state = 64;
  KindInfo kind{declared, declared.body != nullptr ? schema.type(*declared.body).index : bodiless};
  require(static_cast<bool>(kind.behaviour), "the kind \"{}\" has no behaviour", kind.name);
  kind.state_inline = kind.state.plain && kind.state.size <= largest_inline_state;
  if (kind.schedule) {
    const auto [step, from, to] = *kind.schedule;
    require(step > 0 && std::isfinite(step) && from >= 0 && from <= to && to > 0 && to <= 1,
            "the schedule of \"{}\" needs a step above 0, 0 <= from <= to <= 1, and to above 0", kind.name);
    kind.clock = StepClock(step, compiled.timebase);
  }
  if (kind.declares) {
    kind.rights.resize(schema.object_types);
    grant(kind, schema, kind.publishes, &Rights::publishes);
    grant(kind, schema, kind.subscribes, &Rights::subscribes);
  }
  return kind;
}

void check_names(const Draft& draft) {
  constexpr std::size_t most_declarations = 10'000;
  const CompiledModel& compiled = draft.compiled;
  require(draft.types.size() + draft.kinds.size() + draft.topics.size() + compiled.schema.fields.size() <=
              most_declarations,
          "a model has at most {} types, fields, kinds and topics", most_declarations);
  Names tables("a type or a field");
  for (const TypeDecl& type : draft.types) tables.add(type.name);
  for (const FieldLayout& field : compiled.schema.fields) tables.add(field.name);
  Names kinds("a kind");
  for (const KindDecl& kind : draft.kinds) kinds.add(kind.name);
  Names metrics("a metric", {"time", "seed", "digest"});
  for (const Metric& metric : compiled.metrics) metrics.add(metric.name);
}

void complete(Draft& draft) {
  check_names(draft);
  CompiledModel& compiled = draft.compiled;
  Schema& schema = compiled.schema;
  for (const TypeDecl& type : draft.types) add_object_type(schema, type, draft);
  schema.object_types = schema.types.size();
  const TypeIndex bodiless = add_type(schema, "process", Role::bodiless, 0).index;
  for (FieldLayout& field : schema.fields) add_block_type(schema, field);
  for (const TopicDecl& declared : draft.topics) {
    const TopicInfo& topic = compiled.topics.emplace_back(make_topic(schema, declared, draft.reach));
    schema.types[topic.watched].topics.push_back(static_cast<std::uint32_t>(compiled.topics.size() - 1));
  }
  for (const KindDecl& declared : draft.kinds) {
    const KindInfo& kind = compiled.kinds.emplace_back(make_kind(compiled, declared, bodiless));
    const std::size_t room = kind.state_inline ? round_to_words(kind.state.size) : sizeof(void*);
    compiled.state_size = std::max(compiled.state_size, static_cast<std::uint32_t>(room));
  }
  for (std::size_t i = 0; i < schema.object_types; ++i)
    compiled.row_size = std::max(compiled.row_size, schema.types[i].row_size);
}

}  // namespace

CompiledModel compile_model(const Definition& definition, ParamSource& params) {
  Draft draft{params};
  draft.compiled.name = definition.name;
  Model model(draft);
  with_model_errors("the definition of " + definition.name, [&] {
    definition.define(model);
    complete(draft);
  });
  return std::move(draft.compiled);
}

void with_model_errors(const std::string& where, const std::function<void()>& work) {
  try {
    work();
  } catch (const InputError&) {
    throw;
  } catch (const std::bad_alloc&) {
    throw;
  } catch (...) {
    throw ModelError(where + ": " + current_exception_text());
  }
}

std::string current_exception_text() {
  try {
    throw;
  } catch (const std::bad_alloc&) {
    return "it asked for more memory than there is";
  } catch (const std::exception& error) {
    return error.what();
  } catch (...) {
    return "something that is no std::exception was thrown";
  }
}

}  // namespace mw::detail
