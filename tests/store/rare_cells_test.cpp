#include "support/every_way.hpp"

namespace mw::test {
namespace {

/// What `random_cell` must give, by the plain means: 64 guesses, and then a draw from the list of all such cells.
template <class V>
std::optional<Cell> by_scanning(const Senses& world, Field<V> field, V wanted, Random& random) {
  for (int guess = 0; guess < 64; ++guess) {
    if (const Cell cell = world.space().random_cell(random); world.read(field, cell) == wanted) return cell;
  }
  std::vector<Cell> cells;
  const Window<V> whole = world.window(field);
  for (std::size_t i = 0; i < whole.size(); ++i) {
    if (whole.values()[i] == wanted) cells.push_back(whole.cell(i));
  }
  return cells.empty() ? std::nullopt : std::optional(random.pick(cells));
}

/// Agents move a few marks of each of `values` kinds about a large field.
template <class V>
Trial marks(int values, bool scans, Schedule schedule) {
  const auto define = [=](Model& model) {
    model.space(Space::grid(45, 37));
    const auto field = model.field<V>("marks");
    const auto find = [=](const Senses& world, V wanted, Random& random) {
      return scans ? by_scanning(world, field, wanted, random) : world.random_cell(field, wanted, random);
    };
    const auto kind = model
                          .process("mover",
                                   [=](Process<>& self) {
                                     const auto value = static_cast<V>(self.random().between(1, values));
                                     const std::optional<Cell> from = find(self, value, self.random());
                                     const Cell to = self.space().random_cell(self.random());
                                     if (!from || self.random().chance(0.8)) return;
                                     self.act(self.random().chance(0.5) ? 0 : 0.3)
                                         .require(field, *from, value)
                                         .set(field, *from, V{})
                                         .set(field, to, value);
                                   })
                          .schedule(schedule);
    model.setup([=](Setup& setup) {
      for (int i = 0; i < 24; ++i) setup.spawn(kind);
      for (int i = 0; i < 4 * values; ++i) {
        const auto value = static_cast<V>(i % values + 1);
        // Only the first value is asked for here, so the others are first met in mid-speculation.
        const Cell other = find(setup, 1, setup.random()).value_or(Cell{});
        setup.set(field, i % 7 == 0 ? other : setup.space().random_cell(setup.random()), value);
      }
    });
  };
  return {define, 12};
}

TEST_CASE_TEMPLATE("a rare cell is the one that a scan of the field would draw", V, std::uint8_t, double) {
  for (const Schedule schedule : {random_order(), simultaneous()}) {
    for (const int values : {3, 20}) {
      const History indexed = run_every_way(marks<V>(values, false, schedule));
      CHECK(indexed.digest == run(marks<V>(values, true, schedule)).digest);
      CHECK(indexed.stats.actions > 30);
      CHECK(indexed.stats.rolled_back > 0);
    }
  }
}

TEST_CASE("finding a rare cell does not read the whole field") {
  // A copy of the field would take a further 32 MB.
  const auto define = [](Model& model) {
    model.space(Space::grid(2000, 2000));
    const auto field = model.field<double>("depth", 1);
    const Tally found = model.total("found");
    const auto kind = model.process("diver", [=](Process<>& self) {
      self.tally(found, self.random_cell(field, 0, self.random()) == Cell{1234, 567} ? 1 : 0);
    });
    model.setup([=](Setup& setup) {
      setup.set(field, {1234, 567}, 0);
      for (int i = 0; i < 100; ++i) setup.spawn(kind);
    });
  };
  CHECK(mw::run({"deep", "", define}, {.engine = {.threads = 1, .memory_mb = 64}}).metrics.at("found") == 100);
}

}  // namespace
}  // namespace mw::test
