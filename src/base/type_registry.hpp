#pragma once

#include <string>
#include <vector>

#include "maswarp/detail/stored_type.hpp"

namespace mw::detail {

struct RegisteredType {
  TypeTag tag;
  TypeUse use;
  std::string layout;
  std::string file;  // without its folder
};

/// Each type that this program can send, read or give to a port. Thread safe.
std::vector<RegisteredType> registered_types();

/// Without its namespaces.
std::string readable_name(const char* mangled_name);

}  // namespace mw::detail
