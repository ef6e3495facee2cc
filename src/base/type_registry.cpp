#include "base/type_registry.hpp"

#include <algorithm>
#include <boost/core/demangle.hpp>
#include <cstring>
#include <mutex>

#include "base/hash.hpp"
#include "maswarp/detail/kernel.hpp"
#include "maswarp/error.hpp"

// The few functions that the public templates call and that need no run.

namespace mw::detail {
namespace {

struct Registry {
  std::mutex mutex;
  std::vector<TypeTag> tags;  // by slot
  std::vector<RegisteredType> types;
};

Registry& registry() {
  static Registry one;
  return one;
}

}  // namespace

TypeTag make_type_tag(const char* mangled_name) {
  constexpr std::uint32_t above_slots = 1U << 31U;
  const std::scoped_lock lock(registry().mutex);
  std::vector<TypeTag>& tags = registry().tags;
  const auto slot = static_cast<std::uint32_t>(tags.size());
  TypeTag tag{slot, slot | above_slots,
              static_cast<std::uint32_t>(hash_bytes(mangled_name, std::strlen(mangled_name), 0)), mangled_name};
  if (const auto other = std::ranges::find(tags, tag.hash, &TypeTag::hash); other != tags.end()) {
    // Shared libraries may each ask for one type. Only a type in an unnamed namespace or a function can share its name.
    const bool is_local = boost::core::demangle(mangled_name).find_first_of("({$") != std::string::npos;
    if (!is_local && std::strcmp(other->mangled_name, mangled_name) == 0) return *other;
    tag.namesakes = other->namesakes;
  }
  return tags.emplace_back(tag);
}

bool register_type(const TypeTag& tag, TypeUse use, std::string layout, const char* source_file) {
  const std::scoped_lock lock(registry().mutex);
  const auto is_it = [&](const RegisteredType& type) { return type.tag.slot == tag.slot && type.use == use; };
  const std::string_view path = source_file;
  if (std::ranges::none_of(registry().types, is_it))
    registry().types.push_back({tag, use, std::move(layout), std::string(path.substr(path.rfind('/') + 1))});
  return true;
}

std::vector<RegisteredType> registered_types() {
  const std::scoped_lock lock(registry().mutex);
  return registry().types;
}

std::string readable_name(const char* mangled_name) {
  std::string name = boost::core::demangle(mangled_name);
  const std::size_t scope = name.rfind("::", name.find('<'));
  return scope == std::string::npos ? name : name.substr(scope + 2);
}

void fail(const char* cause) { throw ModelError(cause); }

void fail_to_decode() { throw ModelError("stored bytes do not fit the type that reads them"); }

}  // namespace mw::detail
