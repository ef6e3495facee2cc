#include "event/reader.hpp"

#include <fmt/format.h>

#include "event/checks.hpp"
#include "maswarp/error.hpp"

namespace mw::detail {
namespace {

[[noreturn, gnu::noinline]] void fail_unsearchable(const Type& type) {
  throw ModelError(fmt::format("the type \"{}\" is by_id_only(), so it cannot be searched", type.name));
}

}  // namespace

bool Reader::exists(Id id) {
  event_.view->throw_if_invalidated();
  Object* object = id.value < id_limit ? event_.view->locate(id) : nullptr;
  return object != nullptr && event_.view->read(*object, {});
}

const std::byte* Reader::row_of(const Type& type, Id id, Mask attributes) {
  event_.view->throw_if_invalidated();
  Object* object = id.value < id_limit ? event_.view->locate(id) : nullptr;
  if (object == nullptr) return nullptr;
  const ObjectRead seen = event_.view->read(*object, {attributes});
  if (seen.type != type.index) return nullptr;
  event_.last_read = {&type, id, seen.row};
  if (event_.observer != nullptr) event_.observer->saw(type, id, seen.row, attributes & visible_attributes(type));
  return seen.row;
}

bool Reader::find(const TypeTag& tag, Id id, void* object) {
  const Type& type = event_.schema.type(tag);
  check_reading(event_, type);
  const std::byte* row = row_of(type, id, visible_attributes(type));
  if (row != nullptr) copy_value(object, row, type.struct_size);
  return row != nullptr;
}

bool Reader::find(Member member, Id id, void* value) {
  const Type& type = event_.schema.type(*member.type);
  const unsigned attribute = type.attribute_at[member.offset];
  check_reading(event_, type, bit(attribute));
  const std::byte* row = row_of(type, id, bit(attribute));
  if (row != nullptr) copy_value(value, row + member.offset, type.attributes[attribute].format.size);
  return row != nullptr;
}

Id Reader::owner(Member member, Id id) {
  const Type& type = event_.schema.type(*member.type);
  const unsigned ownership = ownership_of(type, member);
  const std::byte* row = row_of(type, id, bit(ownership));
  const Id owner = row != nullptr ? load<Ownership>(row + type.attributes[ownership].offset).owner : Id{};
  return exists(owner) ? owner : Id{};
}

[[gnu::flatten]] std::span<const Hit> Reader::search(const Search& search) {
  event_.view->throw_if_invalidated();
  const Type& type = event_.schema.type(*search.type);
  check_reading(event_, type);
  Index* index = event_.view->store().index(type.index);
  if (index == nullptr) fail_unsearchable(type);
  const Criteria criteria(search, type);
  const std::span<const Hit> hits = event_.view->search(index->best_for(criteria), criteria);
  if (!hits.empty()) event_.last_read = {&type, load<Id>(hits[0].row), hits[0].row + sizeof(Id), hits};
  if (event_.observer != nullptr) [[unlikely]] {
    for (const Hit& hit : hits)
      event_.observer->saw(type, load<Id>(hit.row), hit.row + sizeof(Id), visible_attributes(type));
  }
  return hits;
}

}  // namespace mw::detail
