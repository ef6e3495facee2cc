#include "schema/schema.hpp"

#include <fmt/format.h>

#include "maswarp/detail/kernel.hpp"
#include "maswarp/error.hpp"

namespace mw::detail {

std::string Attribute::name() const { return columns.size() == 1 ? columns[0] : columns[0] + "/" + columns[1]; }

void Schema::fail_undeclared(const TypeTag& tag) {
  throw ModelError(fmt::format("{0} is not an object type: declare it with model.type<{0}>()", readable_name(tag)));
}

void fail_missing(const TypeTag& type, Id id) {
  throw ModelError(fmt::format("there is no {} with id {}", readable_name(type), id.value));
}

}  // namespace mw::detail
