#pragma once

#include <array>
#include <cstdint>
#include <iterator>
#include <utility>

#include <cmath>
#include <limits>
#include <type_traits>
#include "maswarp/geometry.hpp"

namespace mw {

class Random;

namespace detail {

/// How many blocks of two draws a stream has begun.
struct Progress {
  std::uint64_t blocks = 0;
};
inline Progress progress_of(const Random& random);

}  // namespace detail

/// A counter-based random stream (Philox). Each LP has its own, and the engine rewinds it with the LP.
/// No draw goes through the standard library's distributions, whose results differ between libraries.
class Random {
 public:
  Random(std::uint64_t seed, std::uint64_t stream) : seed_(seed), stream_(stream) {}
  Random(std::uint64_t seed, std::uint64_t stream, detail::Progress progress)
      : seed_(seed), stream_(stream), blocks_(progress.blocks) {}

  std::uint64_t bits() {
    if (left_ == 0) refill();
    return block_[--left_];
  }

  /// In [0, 1).
  double uniform() { return static_cast<double>(bits() >> 11U) * 0x1p-53; }
  double uniform(double low, double high) {
    const double width = high - low;
    if (!(width >= 0 && width <= std::numeric_limits<double>::max())) [[unlikely]]
      fail_range(low, high);
    return low + width * uniform();
  }
  /// Below 0 never, and above 1 always.
  bool chance(double probability) {
    if (std::isnan(probability)) [[unlikely]]
      fail_probability();
    return uniform() < probability;
  }

  /// A whole number in [0, count).
  template <class Whole>
  Whole below(Whole count) {
    return static_cast<Whole>(whole_below(static_cast<std::int64_t>(count)));
  }

  /// A whole number in [low, high].
  int between(int low, int high) { return static_cast<int>(low + whole_below(std::int64_t{high} - low + 1)); }
  template <class Low, class High>
  requires std::is_floating_point_v<std::common_type_t<Low, High, int>>
  [[deprecated("between() draws a whole number and cuts off its bounds' fractions: use uniform()")]] int between(
      Low low, High high) {
    return between(static_cast<int>(low), static_cast<int>(high));
  }

  double exponential(double mean);
  double normal(double mean, double deviation);

  /// A vector of length 1.
  Vec2 direction();

  /// One element of anything with `size()` and `[]`.
  template <class Items>
  auto pick(const Items& items) {
    return items[below(std::size(items))];
  }

  template <class Items>
  void shuffle(Items& items) {
    for (auto left = std::size(items); left > 1; --left) std::swap(items[left - 1], items[below(left)]);
  }

 private:
  friend detail::Progress detail::progress_of(const Random& random);

  [[noreturn]] static void fail_range(double low, double high);
  [[noreturn]] static void fail_probability();

  void refill();
  std::int64_t whole_below(std::int64_t count);

  std::uint64_t seed_;
  std::uint64_t stream_;
  std::uint64_t blocks_ = 0;
  std::array<std::uint64_t, 2> block_{};
  unsigned left_ = 0;
};

inline detail::Progress detail::progress_of(const Random& random) { return {random.blocks_}; }

}  // namespace mw
