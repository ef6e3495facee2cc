// A field of bytes is read from its sheet, in every mode. A field of ints is not, so it serves as the reference.

#include <algorithm>
#include <stdexcept>

#include "support/every_way.hpp"

namespace mw::test {
namespace {

struct Canvas {
  Field<std::uint8_t> bytes;
  Field<int> ints;
  Cell middle;
};

constexpr std::array<std::uint8_t, 5> colours{0, 1, 127, 128, 255};

void compare_and_paint(Process<>& self, const Canvas& canvas) {
  Random& random = self.random();
  const auto nearby = [&] {
    const Vec2 point = self.space().clamp(canvas.middle + Cell{random.between(-9, 9), random.between(-9, 9)});
    return Cell{static_cast<int>(point.x), static_cast<int>(point.y)};
  };
  const Cell centre = nearby();
  const int radius = random.below(5);
  const Window<std::uint8_t> window = self.window(canvas.bytes, centre, radius);
  const std::uint8_t colour = random.pick(colours);
  const int count = window.count(colour);
  if (count != std::ranges::count(window.values(), colour)) throw std::logic_error("a window miscounts");
  // Not every time, or the reads of the ints would cause all the rollbacks that are needed.
  if (random.chance(0.2) && !std::ranges::equal(window.values(), self.window(canvas.ints, centre, radius).values()))
    throw std::logic_error("the two fields differ");
  const Cell to = nearby();
  const std::uint8_t next = colours.at((count + self.read(canvas.bytes, nearby())) % colours.size());
  self.act().set(canvas.bytes, to, next).set(canvas.ints, to, next);
}

Trial painters(const Space& space, Cell middle) {
  const auto define = [=](Model& model) {
    model.space(space);
    const Canvas canvas{model.field<std::uint8_t>("bytes", 1), model.field<int>("ints", 1), middle};
    const auto painter =
        model.process("painter", [=](Process<>& self) { compare_and_paint(self, canvas); }).schedule(random_order());
    model.setup([=](Setup& setup) {
      setup.set(canvas.bytes, middle, 255);
      setup.set(canvas.ints, middle, 255);
      for (int i = 0; i < 24; ++i) setup.spawn(painter);
    });
  };
  return {define, 25};
}

void check_painters(const std::vector<Way>& ways) {
  // The last has panes of several blocks.
  for (const Trial& trial : {painters(Space::grid(21, 19, Edges::torus), {1, 17}),
                             painters(Space::grid(19, 21), {8, 8}), painters(Space::grid(370, 370), {32, 16})}) {
    const History history = run_every_way(trial, ways);
    CHECK(history.cells("bytes") == history.cells("ints"));
    CHECK(history.stats.rolled_back > 0);
  }
}

TEST_CASE("windows of bytes hold what the field does, across blocks, panes and edges") {
  check_painters({under_adversary(1), under_adversary(2), under_adversary(4, Partition::fixed),
                  restored_half_way(under_adversary(5)), on_threads(2, Sync::optimistic, Partition::fixed),
                  on_threads(2, Sync::synchronous, Partition::fixed)});
}

TEST_CASE("several threads share a sheet" * doctest::test_suite("threads")) {
  check_painters({under_adversary(1), on_plain_threads(3, Sync::optimistic, Partition::fixed)});
}

TEST_CASE("the search for a cell draws no more numbers than it has tried cells") {
  const auto search = [](Process<>& self, Field<bool> free) {
    for (int i = 0; i < 40; ++i) {
      Random plain = self.random();
      Cell expected = self.space().random_cell(plain);
      while (!self.read(free, expected)) expected = self.space().random_cell(plain);
      if (self.random_cell(free, true, self.random()) != expected || self.random().bits() != plain.bits())
        throw std::logic_error("the search took another course");
    }
  };
  const auto define = [=](Model& model) {
    model.space(Space::grid(30, 30));
    const auto free = model.field<bool>("free");
    const auto seeker = model.process("seeker", [=](Process<>& self) { search(self, free); });
    model.setup([=](Setup& setup) {
      setup.fill(free, [](Cell cell) { return cell.x % 5 == 0; });
      setup.spawn(seeker);
    });
  };
  CHECK(run({define}).error == "");
}

}  // namespace
}  // namespace mw::test
