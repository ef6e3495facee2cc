#include "space/criteria.hpp"

#include "maswarp/detail/codec.hpp"
#include "space/geometry.hpp"

namespace mw::detail {

Criteria::Criteria(const Search& search, const Type& type)
    : first{search.region.first.x, search.region.first.y},
      second{search.region.second.x, search.region.second.y},
      except(search.except),
      shape(search.region.shape) {
  if (shape != Shape::everywhere) {
    if (type.geometry == nullptr) fail(("a query has a region, but a " + type.name + " has no position").c_str());
    type.geometry->normalise(*this);
  }
  for (const Condition& condition : search.conditions) {
    const Test test{static_cast<std::uint64_t>(type.attribute_at[condition.offset]), condition.limits};
    store(&test_bytes[test_count++ * sizeof(Test)], test);
  }
}

const Limits* Criteria::limits_of(int attribute) const {
  for (std::size_t i = 0; i < test_count; ++i) {
    if (static_cast<int>(test(i).attribute) == attribute) return &test(i).limits;
  }
  return nullptr;
}

bool Criteria::passes_tests(const Type& type, const std::byte* row) const {
  for (std::size_t i = 0; i < test_count; ++i) {
    const Attribute& attribute = type.attributes[test(i).attribute];
    if (!lies_in(attribute.format, row + attribute.offset, test(i).limits)) return false;
  }
  return true;
}

bool Criteria::matches(const Type& type, Id id, const std::byte* row) const {
  Hit hit{};
  return id != except && (shape == Shape::everywhere || type.geometry->contains(*this, row, hit)) &&
         passes_tests(type, row);
}

std::string encode_query(const Criteria& query) {
  std::string bytes = encoded(std::tuple(query.first, query.second, query.except, query.shape, query.test_count));
  for (std::size_t i = 0; i < query.test_count; ++i)
    encode(bytes, std::tuple(query.test(i).attribute, query.test(i).limits));
  return bytes;
}

Criteria decode_query(std::string_view bytes) {
  Criteria query;
  auto head = std::tie(query.first, query.second, query.except, query.shape, query.test_count);
  decode(bytes, head);
  if (query.test_count > most_conditions) fail_to_decode();
  query.test_bytes = {};
  for (std::size_t i = 0; i < query.test_count; ++i)
    store(&query.test_bytes[i * sizeof(Criteria::Test)], decoded<Criteria::Test>(bytes));
  return query;
}

}  // namespace mw::detail
