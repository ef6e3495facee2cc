#include "maswarp/random.hpp"

#include <fmt/format.h>

#if defined(__x86_64__)
// GCC passes each 128-bit product through memory.
#define R123_USE_MULHILO64_ASM 1
#endif
#include <Random123/philox.h>

#include <bit>
#include <cmath>
#include <numbers>

#include "base/hash.hpp"
#include "maswarp/error.hpp"

namespace mw {
namespace {

/// For a normal, positive x. The maths library's logarithm rounds differently on a CPU with fused multiply-add.
double portable_log(double x) {
  // x is m times 2^exponent, with m within a factor of sqrt(2) of 1; and log m = 2 (s + s^3 / 3 + s^5 / 5 + ...).
  const auto bits = std::bit_cast<std::int64_t>(x);
  const std::int64_t exponent = (bits - std::bit_cast<std::int64_t>(std::numbers::sqrt2 / 2)) >> 52;
  const auto m = std::bit_cast<double>(bits - (exponent << 52));
  const double s = (m - 1) / (m + 1);
  const double s2 = s * s;
  const double s4 = s2 * s2;
  const double s8 = s4 * s4;
  const double near = 2.0 / 3 + 2.0 / 5 * s2 + (2.0 / 7 + 2.0 / 9 * s2) * s4;
  const double far = 2.0 / 11 + 2.0 / 13 * s2 + (2.0 / 15 + 2.0 / 17 * s2) * s4 + 2.0 / 19 * s8;
  return static_cast<double>(exponent) * std::numbers::ln2 + (2 * s + s * s2 * (near + far * s8));
}

[[noreturn, gnu::noinline]] void fail_mean(double mean) {
  throw ModelError(fmt::format("exponential({}) needs a mean of 0 or more", mean));
}

}  // namespace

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

void Random::fail_range(double low, double high) {
  throw ModelError(fmt::format("uniform({}, {}) needs finite bounds, the lower one first", low, high));
}

void Random::fail_probability() { throw ModelError("chance() was given NaN for a probability"); }

double Random::exponential(double mean) {
  if (!(mean >= 0)) [[unlikely]]
    fail_mean(mean);
  return mean * (0.0 - portable_log(1 - uniform()));
}

double Random::normal(double mean, double deviation) {
  if (!(deviation >= 0) || !std::isfinite(mean + deviation))
    throw ModelError(
        fmt::format("normal({}, {}) needs a finite mean, and a finite deviation of 0 or more", mean, deviation));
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
