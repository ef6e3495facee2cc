#include "maswarp/random.hpp"

#include <Random123/philox.h>

#include <cmath>

#include "base/hash.hpp"
#include "maswarp/error.hpp"

namespace mw {

void Random::refill() {
  const auto block = r123::Philox2x64()({{blocks_++, stream_}}, {{detail::mix(seed_, 0)}});
  block_ = {block[0], block[1]};
  left_ = 2;
}

// The high half of a 128-bit product; the bias is below count / 2^64.
std::int64_t Random::whole_below(std::int64_t count) {
  if (count <= 0) throw ModelError("a random choice among nothing");
  return static_cast<std::int64_t>((static_cast<__uint128_t>(bits()) * static_cast<std::uint64_t>(count)) >> 64U);
}

double Random::exponential(double mean) { return mean * (0.0 - std::log(1 - uniform())); }

double Random::normal(double mean, double deviation) {
  const double radius = std::sqrt(exponential(2));
  return mean + deviation * radius * direction().x;
}

// Rejection keeps the maths library's sine and cosine out of the result.
Vec2 Random::direction() {
  for (;;) {
    const Vec2 point{uniform(-1, 1), uniform(-1, 1)};
    if (const double square = dot(point, point); square <= 1 && square > 1e-12) return unit(point);
  }
}

}  // namespace mw
