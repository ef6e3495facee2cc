// An LP reads its body without a record until another LP sets out to change one of that type.

#include <map>

#include "support/every_way.hpp"

namespace mw::test {
namespace {

struct Hermit {
  Cell home;
  int count = 0;
  Cumulative<int> gifts{};
};

struct Stone {
  Cell place;
};

constexpr int hermits = 24;

TypeBuilder<Hermit> declare_hermits(Model& model) {
  model.space(Space::grid(hermits, 1), 1);
  auto type = model.type<Hermit>("hermit").position(&Hermit::home);
  return type.attribute("count", &Hermit::count).attribute("gifts", &Hermit::gifts);
}

using Meddling = std::function<void(Self<Hermit>&, Id other)>;

/// Each counts its steps, its gifts and its neighbours' counts. The first meddles with all others once, in `step`.
Trial hermitage(const Meddling& meddle, std::int64_t step) {
  const auto live = [=](Self<Hermit>& self) {
    int count = self->count + 1 + self->gifts;
    for (const auto& other : self.others_within<Hermit>(1)) count += other->count % 3;
    self.act().set(&Hermit::count, count);
    if (self.id().value != 0 || self.step() != step) return;
    for (std::uint64_t other = 1; other < hermits; ++other) meddle(self, Id{other});
  };
  const auto define = [=](Model& model) {
    declare_hermits(model).ownable(&Hermit::count);
    model.type<Stone>("stone").position(&Stone::place);
    const auto kind = model.agent<Hermit>("hermit", live).schedule(random_order());
    model.setup([=](Setup& setup) {
      setup.populate(kind, hermits, [](auto i) { return Hermit{{static_cast<int>(i), 0}}; });
      setup.create(Stone{});
    });
  };
  return {define, 12};
}

std::vector<Way> with_more_adversaries() {
  std::vector<Way> ways = every_way();
  for (std::uint64_t seed = 10; seed < 30; ++seed) {
    ways.push_back(under_adversary(seed, seed % 2 == 0 ? Partition::fixed : Partition::adaptive));
    ways.push_back(restored_half_way(ways.back()));
  }
  return ways;
}

TEST_CASE("the first change to another LP's body undoes those that ran ahead" * doctest::test_suite("threads")) {
  const std::map<std::string, Meddling> meddlings{
      {"set", [](auto& self, Id other) { self.act().set(other, &Hermit::count, -100); }},
      {"add", [](auto& self, Id other) { self.act().add(other, &Hermit::gifts, 7); }},
      {"acquire", [](auto& self, Id other) { self.act().acquire(other, &Hermit::count); }},
      {"remove", [](auto& self, Id other) { self.act().remove(other); }},
      {"remove what was found",
       [](auto& self, Id other) {
         if (self.template find<Hermit>(other)) self.act().remove(other);
       }},
      {"remove one of many found",
       [](auto& self, Id other) {
         if (!self.template all<Hermit>().empty()) self.act().remove(other);
       }},
      {"remove, after finding something else",
       [](auto& self, Id other) {
         if (!self.template all<Stone>().empty()) self.act().remove(other);
       }},
      {"spawn", [](auto& self, Id /*other*/) { self.act().spawn(self.kind(), self.body()); }},
      {"pending in a checkpoint", [](auto& self, Id other) { self.act(4).add(other, &Hermit::gifts, 7); }},
  };
  const History undisturbed = run_every_way(hermitage({}, -1), with_more_adversaries());
  CHECK(undisturbed.stats.rolled_back > 0);
  for (const auto& named : meddlings) {
    INFO(named.first);
    const History history = run_every_way(hermitage(named.second, 5), with_more_adversaries());
    CHECK(history.column("hermit", "count") != undisturbed.column("hermit", "count"));
    CHECK(history.stats.rolled_back > 0);
  }
}

/// Whether a hermit has a child, and its count, depend on all the others. The child lives far away, and starts at once.
Trial nursery() {
  const auto live = [](Self<Hermit>& self) {
    int seen = 0;
    for (const auto& other : self.others_within<Hermit>(hermits)) seen += other->count;
    Action step = self.act();
    step.set(&Hermit::count, (self->count * 3 + 1) % 1000);
    self.wake_in(self.random().uniform(0, self->gifts == 0 ? 2 : 0.1));
    if (self->gifts == 0 && seen % 3 != 0) {
      step.spawn(self.kind(), Hermit{{hermits - 1 - self->home.x, 0}, seen % 1000, 1});
    } else if (self->gifts != 0 && self.random().chance(0.2)) {
      self.act().remove_self();
    }
  };
  const auto define = [=](Model& model) {
    declare_hermits(model);
    const auto kind = model.agent<Hermit>("hermit", live);
    model.setup([=](Setup& setup) {
      setup.populate(kind, 6, [](auto i) { return Hermit{{4 * static_cast<int>(i), 0}}; });
    });
  };
  return {define, 20};
}

TEST_CASE("births that are undone leave private bodies exact" * doctest::test_suite("threads")) {
  const History history = run_every_way(nursery(), with_more_adversaries());
  CHECK(history.stats.rolled_back > 0);
  CHECK(history.stats.migrations > 0);
}

/// A parent that ran ahead of the signal leaves a stone, and otherwise a child, which gets the same id. A sweeper
/// removes the stones that it finds.
void changeling(Model& model) {
  declare_hermits(model);
  model.type<Stone>("stone").position(&Stone::place);
  const auto signal = model.field<bool>("signal");
  const auto child = model.agent<Hermit>("child", [](Self<Hermit>& self) {
    self.act().set(&Hermit::count, self->count + 1);
    self.wake_in(1);
  });
  auto signaller = model.process("signaller", [=](Process<>& self) { self.act().set(signal, {0, 0}, true); });
  auto parent = model.process("parent", [=](Process<>& self) {
    self.read(signal, {0, 0}) ? self.act().spawn(child, Hermit{}) : self.act().create(Stone{});
  });
  auto sweeper = model.process("sweeper", [](Process<>& self) {
    for (const auto& stone : self.all<Stone>()) self.act().remove(stone.id);
  });
  signaller.place([](auto...) { return 0; });
  parent.place([](auto...) { return 1; });
  sweeper.place([](auto...) { return 1; });
  model.setup([=](Setup& setup) {
    setup.spawn(signaller, {}, {}, {.delay = 1});
    setup.spawn(parent, {}, {}, {.delay = 2});
    setup.spawn(sweeper, {}, {}, {.delay = 8.5});
  });
}

TEST_CASE("a child is not misled by what was done to an undone object with its id" * doctest::test_suite("threads")) {
  std::vector<Way> ways = every_way();
  for (std::uint64_t seed = 0; seed < 100; ++seed) ways.push_back(under_adversary(seed, Partition::fixed, 2));
  const History history = run_every_way({changeling, 12}, ways);
  CHECK(history.column("hermit", "count") == std::vector<double>{11});
  CHECK(history.stats.rolled_back > 0);
}

}  // namespace
}  // namespace mw::test
