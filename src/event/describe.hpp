#pragma once

#include <string>

#include "maswarp/events.hpp"
#include "store/object.hpp"

// Words for the trace.

namespace mw::detail {

std::string describe_write(const Schema& schema, const Type& type, Id id, const Write& write);
std::string describe_refusal(const Refusal& refusal);

}  // namespace mw::detail
