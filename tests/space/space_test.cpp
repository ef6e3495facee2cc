#include "maswarp/space.hpp"

#include <doctest/doctest.h>

#include <set>
#include "maswarp/error.hpp"

namespace mw {
namespace {

TEST_CASE("a torus wraps into [0, side), never to the side itself") {
  const Space torus = Space::continuous(1, 100, Edges::torus);
  CHECK(torus.wrap(Vec2{1, 100}) == Vec2{0, 0});
  CHECK(torus.wrap(Vec2{-0.25, 1050}) == Vec2{0.75, 50});
  for (const double x : {-1.4e-17, -1e-300, -1e300, 1e300, 1 - 1e-17}) {
    const Vec2 wrapped = torus.wrap(Vec2{x, x});
    CHECK((wrapped.x >= 0 && wrapped.x < 1 && wrapped.y >= 0 && wrapped.y < 100));
    CHECK(torus.contains(wrapped));
  }
  CHECK_FALSE(torus.contains({1, 0}));
  CHECK(Space::grid(12, 10, Edges::torus).wrap(Cell{-25, 20}) == Cell{11, 0});
}

TEST_CASE("a displacement is the shortest way") {
  CHECK(Space::continuous(100, 100, Edges::torus).displacement(Vec2{99, 1}, Vec2{1, 99}) == Vec2{2, -2});
  CHECK(Space::continuous(100, 100).displacement(Vec2{99, 1}, Vec2{1, 99}) == Vec2{-98, 98});
  CHECK(Space::grid(5, 5, Edges::torus).displacement(Cell{0, 0}, Cell{2, 3}) == Cell{2, -2});
}

TEST_CASE("a bounded space includes its far edge, and a grid its last cell") {
  CHECK(Space::continuous(4, 3).contains({4, 3}));
  CHECK_FALSE(Space::continuous(4, 3).contains({std::nan(""), 1}));
  CHECK(Space::continuous(4, 3).clamp({9, -1}) == Vec2{4, 0});
  CHECK_FALSE(Space::grid(4, 3).contains(Cell{4, 0}));
  CHECK(Space::grid(4, 3).clamp({9, 9}) == Vec2{3, 2});
}

TEST_CASE("each neighbouring cell comes once, however small the torus") {
  CHECK(Space::grid(2, 2, Edges::torus).neighbours({0, 0}).size() == 3);
  CHECK(Space::grid(1, 1, Edges::torus).neighbours({0, 0}).empty());
  CHECK(Space::grid(3, 9, Edges::torus).neighbours({0, 0}, 2).size() == 14);
  CHECK(Space::grid(5, 5).neighbours({0, 0}).size() == 3);
  CHECK(Space::grid(5, 5).neighbours({2, 2}, INT32_MAX).size() == 24);
}

TEST_CASE("a random neighbour is any of the neighbours, and no other cell") {
  Random random(1, 1);
  for (const Space& space : {Space::grid(2, 2, Edges::torus), Space::grid(5, 5), Space::grid(5, 1, Edges::torus)}) {
    std::set<Cell> drawn;
    for (int draw = 0; draw < 200; ++draw) drawn.insert(space.random_neighbour({0, 0}, random));
    const std::vector<Cell> neighbours = space.neighbours({0, 0});
    CHECK(drawn == std::set(neighbours.begin(), neighbours.end()));
  }
  CHECK(Space::grid(1, 1).random_neighbour({0, 0}, random) == Cell{0, 0});
}

TEST_CASE("a space without a size is refused") {
  for (const double side : {0.0, -1.0, std::nan(""), HUGE_VAL}) CHECK_THROWS(Space::continuous(side, 1));
  CHECK_THROWS(Space::grid(3, 0));
}

TEST_CASE("a displacement on a torus is the shortest, however far outside the points lie") {
  const Space torus = Space::continuous(100, 100, Edges::torus);
  CHECK(torus.displacement(Vec2{5, 0}, Vec2{185, 0}) == Vec2{-20, 0});
  CHECK(torus.displacement(Vec2{-995, 730}, Vec2{10, 0}) == Vec2{5, -30});
  CHECK(Space::grid(10, 10, Edges::torus).displacement(Cell{0, 0}, Cell{38, -30}) == Cell{-2, 0});
  CHECK_THROWS_AS(static_cast<void>(torus.neighbours({}, -1)), ModelError);
}

}  // namespace
}  // namespace mw
