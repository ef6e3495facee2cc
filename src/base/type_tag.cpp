#include <atomic>
#include <cstring>

#include "base/hash.hpp"
#include "maswarp/detail/codec.hpp"
#include "maswarp/detail/kernel.hpp"
#include "maswarp/error.hpp"

// The few functions that the public templates call and that need no run.

namespace mw::detail {

TypeTag make_type_tag(const std::type_info& type) {
  static std::atomic<std::uint32_t> slots{0};  // only the count matters; it orders nothing
  const char* name = type.name();
  return {slots.fetch_add(1, std::memory_order_relaxed),
          static_cast<std::uint32_t>(hash_bytes(name, std::strlen(name), 0)), name};
}

void fail(const char* cause) { throw ModelError(cause); }

void fail_to_decode() { throw ModelError("stored bytes do not fit the type that reads them"); }

}  // namespace mw::detail
