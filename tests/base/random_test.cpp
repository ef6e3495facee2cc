#include "maswarp/random.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <bit>
#include <functional>
#include <set>
#include <vector>
#include "maswarp/error.hpp"

namespace mw {
namespace {

/// To about five standard errors.
void check_moments(const std::function<double(Random&)>& draw, double mean, double variance) {
  constexpr int draws = 40000;
  Random random(3, 4);
  double sum = 0;
  double squares = 0;
  for (int i = 0; i < draws; ++i) {
    const double deviation = draw(random) - mean;
    sum += deviation;
    squares += deviation * deviation;
  }
  CHECK(std::abs(sum / draws) < 5 * std::sqrt(variance / draws));
  CHECK(std::abs(squares / draws / variance - 1) < 0.07);
}

TEST_CASE("a stream is keyed by its seed and its number, and can be entered anywhere") {
  const std::set firsts{Random(1, 1).bits(),
                        Random(1, 2).bits(),
                        Random(2, 1).bits(),
                        Random(1, 1, detail::Progress{1}).bits(),
                        Random(1, 1 + (std::uint64_t{1} << 32U)).bits(),
                        Random(1 + (std::uint64_t{1} << 32U), 1).bits()};
  CHECK(firsts.size() == 6);
  Random random(1, 1);
  for (int draw = 0; draw < 6; ++draw) random.bits();
  CHECK(detail::progress_of(random).blocks == 3);
  CHECK(random.bits() == Random(1, 1, detail::Progress{3}).bits());
}

TEST_CASE("each distribution has its mean and variance") {
  check_moments([](Random& random) { return random.uniform(2, 8); }, 5, 3);
  check_moments([](Random& random) { return random.exponential(3); }, 3, 9);
  check_moments([](Random& random) { return random.normal(-1, 2); }, -1, 4);
  check_moments([](Random& random) { return random.between(-2, 2); }, 0, 2);
  check_moments([](Random& random) { return random.chance(0.25) ? 1 : 0; }, 0.25, 0.1875);
  check_moments([](Random& random) { return random.direction().y; }, 0, 0.5);
}

TEST_CASE("an exponential draw is the logarithm of a uniform one, with the same bits on every machine") {
  Random random(1, 1);
  Random twin(1, 1);
  double worst = 0;
  std::uint64_t bits = 0;
  for (int draw = 0; draw < 200000; ++draw) {
    const double drawn = random.exponential(1);
    worst = std::max(worst, std::abs(drawn / -std::log(1 - twin.uniform()) - 1));
    bits += std::bit_cast<std::uint64_t>(drawn);
  }
  CHECK(worst < 5e-16);
  CHECK(bits == 11312783070177472437U);
}

TEST_CASE("draws stay in their range at its extremes") {
  Random random(1, 1);
  CHECK(random.below(1) == 0);
  CHECK(random.between(INT32_MAX, INT32_MAX) == INT32_MAX);
  CHECK(random.between(INT32_MIN, INT32_MAX) != random.between(INT32_MIN, INT32_MAX));
  CHECK(length(random.direction()) == doctest::Approx(1));
  CHECK_THROWS(random.below(0));
  CHECK_THROWS(random.between(2, 1));
  CHECK_THROWS(random.pick(std::vector<int>{}));
}

TEST_CASE("a shuffle reaches every order") {
  Random random(1, 1);
  std::set<std::vector<int>> orders;
  for (int draw = 0; draw < 500; ++draw) {
    std::vector items{1, 2, 3, 4};
    random.shuffle(items);
    orders.insert(items);
  }
  CHECK(orders.size() == 24);
}

TEST_CASE("impossible arguments are errors") {
  constexpr double nan = std::numeric_limits<double>::quiet_NaN();
  Random random(1, 0);
  CHECK_THROWS_WITH_AS(random.exponential(-1), "exponential(-1) needs a mean of 0 or more", ModelError);
  CHECK_THROWS_AS(random.exponential(nan), ModelError);
  CHECK_THROWS_AS(random.chance(nan), ModelError);
  CHECK_THROWS_AS(random.normal(0, -1), ModelError);
  CHECK_THROWS_AS(random.normal(nan, 1), ModelError);
  CHECK_THROWS_AS(random.uniform(2, 1), ModelError);
  CHECK_THROWS_AS(random.uniform(0, nan), ModelError);
  CHECK(random.exponential(0) + random.normal(0, 0) + random.uniform(0, 0) == 0);
  CHECK(random.chance(1.5));
  CHECK_FALSE(random.chance(-0.5));
}

}  // namespace
}  // namespace mw
