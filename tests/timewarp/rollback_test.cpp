#include <algorithm>
#include <atomic>
#include <mutex>
#include <stdexcept>
#include <thread>

#include "support/every_way.hpp"

// Who runs again, and who does not. The adversary runs on one thread, so the tests can watch each execution.

namespace mw::test {
namespace {

struct Tile {
  Cell position;
  int x = 0;
  int colour = 0;
  Cumulative<int> wear{};
};

constexpr Id tile{0};
constexpr int nothing = -1;
constexpr std::uint64_t schedules = 60;

void declare_tiles(Model& model) {
  model.space(Space::grid(100, 1), 5);
  auto type = model.type<Tile>("tile").position(&Tile::position);
  type.attribute("along", &Tile::x).attribute("colour", &Tile::colour).attribute("wear", &Tile::wear);
}

/// One tile, and one LP in a CLP of its own for each write and each read.
class Timeline {
 public:
  using Write = std::function<void(Action&)>;
  using Read = std::function<int(Activation&)>;

  struct Execution {
    Time time;
    int saw;
    friend bool operator==(const Execution&, const Execution&) = default;
  };
  using Executions = std::vector<Execution>;

  void write(Time time, const Write& effects) {
    steps_.emplace_back(time, [effects](Activation& self) {
      Action action = self.act();
      effects(action);
    });
  }
  void write_x(Time time, int x) {
    write(time, [x](Action& action) { action.set(tile, &Tile::x, x).set(tile, &Tile::position, {x, 0}); });
  }
  void read(Time time, const Read& sense) {
    steps_.emplace_back(time, [=, this](Activation& self) {
      const int saw = sense(self);
      executions_.push_back({time, saw});
      say(self, std::to_string(saw));
    });
  }

  /// The readers' executions under each of many schedules, which all commit `expected`.
  std::vector<Executions> explore(const Lines& expected) {
    const Trial trial{.define = [this](Model& model) { define(model); }, .traced = true};
    const History sequential = run(trial);
    CHECK(sequential.said == expected);
    std::vector<Executions> all;
    for (std::uint64_t seed = 1; seed <= schedules; ++seed) {
      Way way = under_adversary(seed, Partition::fixed, static_cast<int>(steps_.size()));
      way.engine.window = 1000;
      executions_.clear();
      CHECK(difference(sequential, run(trial, way)) == "");
      all.push_back(executions_);
    }
    return all;
  }

  static Read first_x(const Query<Tile>& query) {
    return [query](Activation& self) {
      const Results<Tile> found = self.select(query);
      return found.empty() ? nothing : found[0]->x;
    };
  }

  /// Whether these executions came in this order, perhaps with others between.
  static bool came(const Executions& executions, const Executions& order) {
    auto next = order.begin();
    for (const Execution& execution : executions) next += next != order.end() && *next == execution ? 1 : 0;
    return next == order.end();
  }
  static bool ever_came(const std::vector<Executions>& all, const Executions& order) {
    return std::any_of(all.begin(), all.end(), [&](const Executions& each) { return came(each, order); });
  }

  Field<int> paint;

 private:
  void define(Model& model) {
    declare_tiles(model);
    paint = model.field<int>("paint");
    auto kind = model.process("step", [this](Process<>& self) { steps_[self.id().value - 1].second(self); });
    kind.place([](Id id, NoBody /*body*/, int /*clps*/) { return static_cast<int>(id.value) - 1; });
    model.setup([this, kind](Setup& setup) {
      setup.create(Tile{{90, 0}, 90});
      for (const auto& step : steps_) setup.spawn(kind, {}, {}, {.delay = step.first});
    });
  }

  std::vector<std::pair<Time, std::function<void(Activation&)>>> steps_;
  Executions executions_;
};

Timeline::Read any_way_to_ask() {
  Timeline::Read sense;
  SUBCASE("by value") { sense = Timeline::first_x(Query<Tile>().where(&Tile::x, between(5, 15))); }
  SUBCASE("by region") { sense = Timeline::first_x(Query<Tile>().in_box({5, 0}, {15, 0})); }
  return sense;
}

TEST_CASE_FIXTURE(Timeline, "the papers' tile: a late write at 47 undoes the reader at 50, not those at 45 and 55") {
  write_x(40, 6);
  write_x(52, 7);
  write_x(47, 5);
  Read sense = any_way_to_ask();
  SUBCASE("by id") {
    sense = [](Activation& self) { return self.get<Tile>(tile).x; };
  }
  for (const Time time : {45, 50, 55}) read(time, sense);
  const std::vector<Executions> all = explore({"6", "5", "7"});
  CHECK(ever_came(all, {{45, 6}, {50, 6}, {50, 5}}));
  CHECK(ever_came(all, {{55, 7}, {50, 6}, {50, 5}}));
  for (const Execution right : {Execution{45, 6}, Execution{50, 5}, Execution{55, 7}}) {
    INFO("the reader at ", right.time);
    CHECK_FALSE(ever_came(all, {right, right}));
  }
}

TEST_CASE_FIXTURE(Timeline, "a late write that moves an object into a range undoes the query") {
  write_x(47, 15);
  read(50, any_way_to_ask());
  CHECK(ever_came(explore({"15"}), {{50, nothing}, {50, 15}}));
}

TEST_CASE_FIXTURE(Timeline, "so does a late creation in it") {
  write(47, [](Action& action) { action.create(Tile{{5, 0}, 5}); });
  read(50, any_way_to_ask());
  CHECK(ever_came(explore({"5"}), {{50, nothing}, {50, 5}}));
}

TEST_CASE_FIXTURE(Timeline, "and a late removal from it") {
  write_x(40, 6);
  write(47, [](Action& action) { action.remove(tile); });
  read(50, any_way_to_ask());
  CHECK(ever_came(explore({"-1"}), {{50, 6}, {50, nothing}}));
}

TEST_CASE_FIXTURE(Timeline, "a late write just outside a range undoes nothing") {
  write_x(40, 4);
  write_x(47, 16);
  read(50, any_way_to_ask());
  CHECK_FALSE(ever_came(explore({"-1"}), {{50, nothing}, {50, nothing}}));
}

TEST_CASE_FIXTURE(Timeline, "a late write undoes the readers of its attribute or cell, and not of the next") {
  write(47, [&](Action& action) { action.set(tile, &Tile::colour, 3).set(paint, {1, 0}, 3); });
  read(50, [](Activation& self) { return *self.find(tile, &Tile::colour); });
  read(51, [](Activation& self) { return *self.find(tile, &Tile::x); });
  read(52, [&](Activation& self) { return self.window(paint, {0, 0}, 1).count(3); });
  read(53, [&](Activation& self) { return self.read(paint, {2, 0}); });
  const std::vector<Executions> all = explore({"3", "90", "1", "0"});
  CHECK(ever_came(all, {{50, 0}, {50, 3}}));
  CHECK(ever_came(all, {{52, 0}, {52, 1}}));
  CHECK_FALSE(ever_came(all, {{51, 90}, {51, 90}}));
  CHECK_FALSE(ever_came(all, {{53, 0}, {53, 0}}));
}

TEST_CASE_FIXTURE(Timeline, "a late increment reaches past later ones") {
  for (const Time time : {47, 52}) write(time, [](Action& action) { action.add(tile, &Tile::wear, 1); });
  read(55, [](Activation& self) { return *self.find(tile, &Tile::wear); });
  read(56, first_x(Query<Tile>().where(&Tile::wear, 2)));
  const std::vector<Executions> all = explore({"2", "90"});
  CHECK(ever_came(all, {{55, 1}, {55, 2}}));
}

TEST_CASE_FIXTURE(Timeline, "a write whose guard a straggler breaks is taken back, with its readers") {
  write(40, [](Action& action) { action.set(tile, &Tile::colour, 1); });
  write(47, [](Action& action) { action.require(tile, &Tile::colour, 0).create(Tile{{5, 0}, 5}); });
  read(50, any_way_to_ask());
  CHECK(ever_came(explore({"-1"}), {{50, 5}, {50, nothing}}));
}

TEST_CASE_FIXTURE(Timeline, "a message, a removal and a stop from an undone action never happened") {
  write(40, [](Action& action) { action.set(tile, &Tile::colour, 1); });
  write(47, [](Action& action) { action.require(tile, &Tile::colour, 0).send(Id{4}, 0, 1).remove(Id{5}); });
  write(49, [](Action& action) { action.require(tile, &Tile::colour, 0).stop(); });
  read(50, [](Activation& self) { return static_cast<int>(self.message_count()); });
  read(51, [](Activation& /*self*/) { return 7; });
  CHECK(ever_came(explore({"0", "7"}), {{50, 1}, {50, 0}}));
}

TEST_CASE("an activation that would read a premature world for ever gives up, and waits") {
  int executions = 0;
  const auto define = [&](Model& model) {
    model.space(Space::grid(1, 1));
    const Field<int> gate = model.field<int>("gate");
    auto kind = model.process("keeper", [&, gate](Process<>& self) {
      if (self.id() == Id{0}) return void(self.act().set(gate, {}, 1));
      ++executions;
      while (self.read(gate, {}) == 0) continue;
    });
    model.setup([=](Setup& setup) {
      for (const Time time : {1, 2}) setup.spawn(kind, {}, {}, {.delay = time});
    });
  };
  const History sequential = run({define});
  for (std::uint64_t seed = 1; seed <= schedules && executions <= 1; ++seed) {
    executions = 0;
    CHECK(difference(sequential, run({define}, under_adversary(seed, Partition::fixed, 2))) == "");
  }
  CHECK(executions == 2);
}

TEST_CASE_FIXTURE(Timeline, "an exception in an event that is undone never happened") {
  int thrown = 0;
  write_x(47, 5);
  read(50, [&](Activation& self) {
    if (self.get<Tile>(tile).x == 5) return 5;
    ++thrown;
    throw std::runtime_error("a world that never commits");
  });
  explore({"5"});
  CHECK(thrown > 0);
}

/// Two LPs, with ids 1 and 2, that a static partition keeps apart.
Trial two_apart(const std::function<void(Process<>&)>& behaviour, Time until) {
  const auto define = [=](Model& model) {
    declare_tiles(model);
    auto kind = model.process("one_of_two", behaviour);
    kind.place([](Id id, NoBody /*body*/, int /*clps*/) { return static_cast<int>(id.value) - 1; });
    model.setup([=](Setup& setup) {
      setup.create(Tile{});
      for (int i = 0; i < 2; ++i) setup.spawn(kind);
    });
  };
  return {define, until};
}

TEST_CASE("an activation whose view has changed is interrupted at its next read" * doctest::test_suite("threads")) {
  std::atomic<bool> misled = false;
  std::atomic<bool> in_vain = false;
  const auto repeat_until = [&](const auto& done) {
    for (int tries = 0; !done() && !in_vain; std::this_thread::sleep_for(std::chrono::milliseconds(1)))
      in_vain = in_vain || ++tries > 20000;
  };
  const auto behaviour = [&](Process<>& self) {
    if (self.now() == 0) return self.wake_at(static_cast<Time>(self.id().value));
    if (self.id() == Id{1}) {
      repeat_until([&] { return misled.load(); });
      self.act().set(tile, &Tile::x, 5);
    } else if (self.get<Tile>(tile).x != 5) {
      misled = true;
      repeat_until([&] { return !self.exists(tile); });
    }
  };
  Way way = on_plain_threads(2, Sync::optimistic, Partition::fixed);
  way.engine.clps = 2;
  CHECK(run(two_apart(behaviour, 3), way).stats.rolled_back > 0);
  CHECK_FALSE(in_vain);
}

TEST_CASE("the window and the history budget each hold back an LP that would run far ahead") {
  const auto greatest_lead = [](double window, double history_mb) {
    Time tortoise = 0;
    Time lead = 0;
    const auto race = [&](Process<>& self) {
      const bool is_hare = self.id() == Id{1};
      if (!is_hare) tortoise = self.now();
      lead = std::max(lead, self.now() - tortoise);
      self.wake_in(is_hare ? 1 : 0.125);
    };
    for (std::uint64_t seed = 1; seed <= 4; ++seed) {
      Way way = under_adversary(seed, Partition::fixed, 2);
      way.engine.window = window;
      way.engine.history_mb = history_mb;
      tortoise = 0;
      CHECK(run(two_apart(race, 600), way).error == "");
    }
    return lead;
  };
  CHECK(greatest_lead(1000, 256) > 300);
  CHECK(greatest_lead(3, 256) <= 3.125);
  CHECK(greatest_lead(1000, 1e-6) < 100);  // it may finish a batch
}

TEST_CASE("a kind that sees committed time only runs once for each event, while others roll back") {
  int executions = 0;
  const auto define = [&](Model& model) {
    declare_tiles(model);
    const auto bump = [](Process<>& self) { self.act().set(tile, &Tile::x, self.get<Tile>(tile).x + 1); };
    const auto hasty = model.process("hasty", bump).schedule(random_order());
    auto careful = model.process("careful", [&, bump](Process<>& self) {
      ++executions;
      bump(self);
    });
    careful.schedule(random_order(4)).committed_only();
    model.setup([=](Setup& setup) {
      setup.create(Tile{});
      for (const auto& kind : {hasty, hasty, hasty, hasty, careful}) setup.spawn(kind);
    });
  };
  const History history = run_every_way({define, 40});
  CHECK(history.object<Tile>(0).x == 170);
  CHECK(history.stats.rolled_back > 0);
  CHECK(executions == 10 * (1 + every_way().size()));
}

TEST_CASE("such a kind runs in the order of time and never beyond a stop, whatever the lookahead") {
  std::mutex mutex;
  std::vector<Time> times;
  const auto define = [&](Model& model) {
    model.lookahead(5);
    auto careful = model.process("careful", [&](Process<>& self) {
      const std::scoped_lock lock(mutex);
      times.push_back(self.now());
    });
    careful.schedule(random_order()).committed_only();
    const auto stopper = model.process("stopper", [](Process<>& self) { self.act(7).stop(); });
    model.setup([=](Setup& setup) {
      for (int i = 0; i < 12; ++i) setup.spawn(careful);
      setup.spawn(stopper);
    });
  };
  std::vector<Way> ways = every_way();
  ways.push_back(under_adversary(1, Partition::fixed, 4, Sync::conservative));
  for (const Way& way : ways) {
    INFO(way.name);
    times.clear();
    CHECK(run({define, 20}, way).end_time == 7);
    CHECK(times.size() == 7 * 12);
    CHECK(std::is_sorted(times.begin(), times.end()));
  }
}

}  // namespace
}  // namespace mw::test
