#include "schema/value.hpp"

#include <fmt/format.h>

#include <type_traits>

namespace mw::detail {
namespace {

/// Whether `test(zero, offset)` holds for each of a value's scalars.
template <class Test>
bool for_all_parts(const Format& format, Test test) {
  return with_scalar(format.scalar,
                     [&](auto zero) { return test(zero, 0) && (format.parts == 1 || test(zero, sizeof zero)); });
}

}  // namespace

bool lies_in(const Format& format, const std::byte* value, const Limits& limits) {
  return for_all_parts(format, [&]<class V>(V /*zero*/, std::size_t at) {
    const V part = load<V>(value + at);
    return load<V>(&limits.low[at]) <= part && part <= load<V>(&limits.high[at]);
  });
}

bool same_value(const Format& format, const std::byte* a, const std::byte* b) {
  return for_all_parts(format, [&]<class V>(V /*zero*/, std::size_t at) {
    return load<V>(a + at) == load<V>(b + at) || std::memcmp(a + at, b + at, sizeof(V)) == 0;
  });
}

bool add_to(const Format& format, std::byte* value, const std::byte* amount) {
  return for_all_parts(format, [&]<class V>(V sum, std::size_t at) {
    if constexpr (std::is_floating_point_v<V>) {
      sum = load<V>(value + at) + load<V>(amount + at);
    } else if (__builtin_add_overflow(load<V>(value + at), load<V>(amount + at), &sum)) {
      return false;
    }
    store(value + at, sum);
    return true;
  });
}

std::string describe_value(const Format& format, const std::byte* value) {
  return with_scalar(format.scalar, [&]<class V>(V /*zero*/) {
    if (format.parts == 1) return fmt::format("{}", +load<V>(value));
    return fmt::format("({}, {})", +load<V>(value), +load<V>(value + sizeof(V)));
  });
}

}  // namespace mw::detail
