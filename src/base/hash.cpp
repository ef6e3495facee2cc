#include "base/hash.hpp"

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace mw::detail {

std::uint64_t hash_bytes(const void* bytes, std::size_t size, std::uint64_t seed) {
  return XXH3_64bits_withSeed(bytes, size, seed);
}

}  // namespace mw::detail
