#include <algorithm>
#include <future>
#include <set>

#ifdef MASWARP_JEMALLOC
#include <jemalloc/jemalloc.h>
#endif

#include "formats/saved_run/saved_run.hpp"
#include "support/checks.hpp"
#include "support/every_way.hpp"

// Small cases that are known to trip simulators of this kind.

namespace mw::test {
namespace {

template <class Point>
struct Ant {
  Point position;
};

/// LPs with ids from 0, at the given places, whose private state is a number.
template <class Point, class Behaviour>
Trial ants(const Space& space, const std::vector<Point>& places, Behaviour behaviour,
           std::optional<Schedule> schedule = {}, Time until = 10) {
  const auto define = [=](Model& model) {
    model.space(space);
    model.type<Ant<Point>>("ant").position(&Ant<Point>::position);
    auto kind = model.agent<Ant<Point>, int>("ant", behaviour);
    if (schedule) kind.schedule(*schedule);
    model.setup([=](Setup& setup) {
      for (const Point place : places) setup.spawn(kind, {place});
    });
  };
  return {define, until};
}

using GridAnt = Self<Ant<Cell>, int>;
using FreeAnt = Self<Ant<Vec2>, int>;

std::vector<Cell> cells_of(int width, int height) {
  std::vector<Cell> cells;
  for (int i = 0; i < width * height; ++i) cells.push_back({i % width, i / width});
  return cells;
}

/// Each ant reads its neighbours and wanders, so that the run has rollbacks and history.
Trial swarm() {
  const auto wander = [](GridAnt& self) {
    self.state() += static_cast<int>(self.others_around<Ant<Cell>>(2).size());
    self.act().move_by(Cell{self.state() % 3 - 1, self.random().between(-1, 1)});
  };
  return ants(Space::grid(24, 24, Edges::torus), cells_of(12, 8), wander, random_order(), 20);
}

TEST_CASE("a move over the edge of a torus") {
  const auto move = [](GridAnt& self) { self.act().move_by(Cell{3, 1}); };
  const History history = run_every_way(ants<Cell>(Space::grid(12, 10, Edges::torus), {{11, 9}}, move));
  CHECK(history.object<Ant<Cell>>(0).position == Cell{2, 0});
}

TEST_CASE("a tiny negative position wraps to inside the torus, where queries find it") {
  const auto slip = [](FreeAnt& self) {
    self.act().move_by({-1.4e-17, 0}).create(Ant<Vec2>{{-1.4e-17, 1}});
    say(self, std::to_string(self.within<Ant<Vec2>>({0, 0}, 1e-9).size()));
  };
  const Trial trial = ants<Vec2>(Space::continuous(1, 1, Edges::torus), {{0, 0}}, slip, simultaneous(), 2);
  CHECK(said_every_way(trial) == Lines{"1", "2"});
  for (const double x : run(trial).column("ant", "x")) CHECK((x >= 0 && x < 1));
}

TEST_CASE("on a tiny torus, or with a radius as large as the world, each sees each other once") {
  for (const int side : {2, 4}) {
    const auto look = [=](GridAnt& self) {
      say(self, std::to_string(self.others_within<Ant<Cell>>(side).size()));
      say(self, std::to_string(self.others_around<Ant<Cell>>(side / 2.0).size()));
    };
    CHECK(said_every_way(ants(Space::grid(side, side, Edges::torus), cells_of(side, side), look)) ==
          Lines(2 * side * side, std::to_string(side * side - 1)));
  }
}

TEST_CASE("a displacement across the edge") {
  const auto look = [](FreeAnt& self) { say(self, std::to_string(self.others_within<Ant<Vec2>>(5)[0].offset.x)); };
  CHECK(said_every_way(ants<Vec2>(Space::continuous(100, 100, Edges::torus), {{99, 0}, {1, 0}}, look)) ==
        Lines{"2.000000", "-2.000000"});
}

TEST_CASE("agents that remove themselves make nobody miss a turn") {
  const auto age = [](GridAnt& self) {
    if (++self.state() == 2) self.act().remove_self();
  };
  for (const Schedule schedule : {simultaneous(), random_order()}) {
    const History history = run_every_way(ants(Space::grid(10, 1), cells_of(10, 1), age, schedule));
    CHECK(history.stats.activations == 20);
    CHECK(history.column("ant", "x").empty());
  }
}

TEST_CASE("an agent that is removed in mid-step never acts again, and all others act once") {
  constexpr Id victim{7};
  const auto hunt = [=](GridAnt& self) {
    say(self, std::to_string(self.id().value));
    if (self.id() == Id{0}) self.act().remove(victim);
  };
  std::set<std::size_t> counts;
  for (std::uint64_t seed = 1; seed <= 8; ++seed) {
    Trial trial = ants(Space::grid(10, 1), cells_of(10, 1), hunt, random_order(), 2);
    trial.seed = seed;
    const Lines turns = said_every_way(trial);
    CHECK(std::count(std::find(turns.begin(), turns.end(), "0"), turns.end(), "7") == 0);
    for (const char* other : {"0", "1", "2", "3", "4", "5", "6", "8", "9"})
      CHECK(std::count(turns.begin(), turns.end(), other) == 2);
    counts.insert(turns.size());
  }
  CHECK(counts == std::set<std::size_t>{18, 19});
}

TEST_CASE("the search for an empty cell ends on a full grid, and finds the one vacancy") {
  for (const bool vacancy : {false, true}) {
    const auto define = [=](Model& model) {
      model.space(Space::grid(60, 50));
      const auto taken = model.field<bool>("taken", true);
      const auto seeker = model.process("seeker", [=](Process<>& self) {
        const std::optional<Cell> found = self.random_cell(taken, false, self.random());
        say(self, found ? std::to_string(found->x + 100 * found->y) : "none");
      });
      model.setup([=](Setup& setup) {
        setup.set(taken, {59, 17}, !vacancy);
        setup.spawn(seeker);
      });
    };
    CHECK(said_every_way({define}) == Lines{vacancy ? "1759" : "none"});
  }
}

TEST_CASE("the last step counts") {
  const auto count = [](GridAnt& self) { self.act().move_by(Cell{1, 0}); };
  for (const Schedule schedule : {simultaneous(), random_order()})
    CHECK(run_every_way(ants<Cell>(Space::grid(9, 1), {{0, 0}}, count, schedule, 3)).column("ant", "x").at(0) == 3);
}

Trial rally(int strokes) {
  const auto answer = [strokes](GridAnt& self) {
    const auto arrived = self.messages<int>();
    if (arrived.empty() && self.id() != Id{0}) return;
    const int stroke = arrived.empty() ? 0 : arrived[0].value;
    if (stroke != 2 * self.state()++ + static_cast<int>(self.id().value)) throw std::logic_error("out of order");
    if (stroke < strokes) self.send(Id{1 - self.id().value}, stroke + 1);
  };
  return ants<Cell>(Space::grid(99, 1), {{0, 0}, {98, 0}}, answer, simultaneous(7), 7);
}

TEST_CASE("a long zero-delay chain finishes in causal order, in little memory") {
  CHECK(run_every_way(rally(20000)).stats.activations == 20002);
#ifdef MASWARP_JEMALLOC  // a sanitizer holds on to what is freed
  Way frugal = on_threads(2, Sync::optimistic, Partition::fixed);
  frugal.engine.memory_mb = 16;
  CHECK(run(rally(200000), frugal).error == "");
#endif
}

TEST_CASE("an endless zero-delay chain is an error that names the time and an LP") {
  fails_every_way(rally(INT32_MAX), {"time 7", "ant", "delay"}, {on_threads(1), on_threads(2)});
}

TEST_CASE("an endless zero-delay chain through many LPs ends long before its microsteps do") {
  const auto error_of = [](Time delay, const Way& way) {
    const Trial trial{[=](Model& model) {
      const auto fidget = model.process("fidget", [=](Process<>& self) { self.wake_in(self.now() < 2 ? 1 : delay); });
      model.setup([=](Setup& world) {
        for (int i = 0; i < 500; ++i) world.spawn(fidget);
      });
    }};
    const detail::CompiledModel model = compiled_model_of(trial);
    detail::RunOptions options = options_of(trial, way);
    options.tuning.most_events_in_chain = 10'000;
    return message_of<ModelError>([&] { detail::Simulation(model, options).advance(400); });
  };
  for (const Way& way : every_way()) {
    CHECK(error_of(0, way) ==
          "at time 2: an endless chain of zero delays: time has not advanced for 0.01 million events");
    CHECK(error_of(1, way) == "no error");
  }
}

TEST_CASE("a tight history budget or window gives the same result") {
  std::vector<Way> ways;
  for (const Way& way : {under_adversary(1), on_threads(2, Sync::optimistic, Partition::fixed)}) {
    ways.emplace_back(way).engine.history_mb = 1e-6;
    ways.emplace_back(way).engine.window = 1e-9;
    ways.emplace_back(way).engine.window = 1e9;
  }
  CHECK(run_every_way(swarm(), ways).stats.rolled_back > 0);
}

TEST_CASE("stopping, saving and resuming in other ways gives the unbroken run's result") {
  const Trial trial = swarm();
  const detail::CompiledModel model = compiled_model_of(trial);
  const std::vector<Way> ways = every_way();
  detail::Simulation first(model, options_of(trial, {}));
  std::string saved = detail::save_run(first);
  for (std::size_t leg = 0; leg < ways.size(); ++leg) {
    detail::Simulation simulation(model, options_of(trial, ways[leg]), detail::from_saved_run(saved));
    simulation.advance(1.3 * static_cast<double>(leg), [](Time /*committed*/) { return false; });
    saved = detail::save_run(simulation);
  }
  detail::Simulation last(model, options_of(trial, {}), detail::from_saved_run(saved));
  last.advance(trial.until);
  const History unbroken = run(trial);
  CHECK(last.digest() == unbroken.digest);
  CHECK(last.objects(0).rows == unbroken.rows[0].rows);
  CHECK(last.stats().activations == unbroken.stats.activations);

  for (const std::size_t length : {std::size_t{0}, std::size_t{9}, saved.size() / 2, saved.size() - 1})
    CHECK_THROWS_AS(detail::Simulation(model, {}, detail::from_saved_run(std::string_view(saved).substr(0, length))),
                    InputError);
}

TEST_CASE("two runs at once in one process disturb each other in nothing" * doctest::test_suite("threads")) {
  const History alone = run(swarm());
  for (const Way& way : {Way{}, on_threads(2), on_threads(3, Sync::optimistic, Partition::fixed)}) {
    std::future<History> other = std::async(std::launch::async, [&] { return run(swarm(), way); });
    CHECK(difference(alone, run(swarm(), way)) == "");
    CHECK(difference(alone, other.get()) == "");
  }
}

#ifdef MASWARP_JEMALLOC  // otherwise LeakSanitizer watches
std::int64_t bytes_allocated() {
  std::uint64_t epoch = 1;
  std::int64_t bytes = 0;
  std::size_t size = sizeof bytes;
  REQUIRE(mallctl("epoch", nullptr, nullptr, &epoch, sizeof epoch) == 0);
  REQUIRE(mallctl("stats.allocated", &bytes, &size, nullptr, 0) == 0);
  return bytes;
}

TEST_CASE("runs in a row return their memory") {
  // On one thread, whose cache can be emptied, so that the count is exact.
  const auto after_runs = [](int count) {
    for (int i = 0; i < count; ++i) CHECK(run(swarm(), i % 2 == 0 ? Way{} : under_adversary(1)).error == "");
    mallctl("thread.tcache.flush", nullptr, nullptr, nullptr, 0);
    return bytes_allocated();
  };
  const std::int64_t warmed_up = after_runs(2);
  CHECK(after_runs(10) - warmed_up < 16384);
}
#endif

/// Counts its copies, through a pointer that the test holds too.
struct Counted {
  std::shared_ptr<int> token;
};

TEST_CASE("every copy of private state is destroyed, also after an error") {
  const auto token = std::make_shared<int>();
  for (const Time fatal : {never, 5.0}) {
    const auto define = [&](Model& model) {
      auto kind = model.process<Counted>("counted", [=](Process<Counted>& self) {
        if (self.now() > fatal) throw std::runtime_error("fatal");
        const Id child = self.act(self.random().uniform(0, 2)).spawn(self.kind(), {}, self.state());
        self.act(self.random().uniform(0, 3)).remove(self.random().chance(0.5) ? child : self.id());
        self.act(2).require(child).require(Id{0}).spawn(self.kind(), {}, self.state());
      });
      kind.schedule(random_order(2));
      model.setup([&, kind](Setup& setup) {
        for (int i = 0; i < 8; ++i) setup.spawn(kind, {}, {token});
      });
    };
    for (const Way& way : every_way()) {
      INFO(way.name);
      CHECK(run({define, 8}, way).error.empty() == (fatal == never));
      CHECK(token.use_count() == 1);
    }
  }
}

TEST_CASE("a large crowd, which the engine visits by place, still shows in the order of ids") {
  std::vector<Cell> places = cells_of(80, 80);
  Random(1, 1).shuffle(places);
  const auto speak = [](GridAnt& self) {
    if (self.step() == 2) throw std::runtime_error("all fail");
    say(self, std::to_string(self.id().value));
  };
  Trial trial = ants(Space::grid(80, 80), places, speak, simultaneous());
  trial.traced = true;
  fails_every_way(trial, {"ant 0 at time 2"}, {on_threads(1), on_threads(2)});
}

TEST_CASE("a crowd on one spot, all adding to one attribute, finishes") {
  struct Pot {
    Cumulative<std::int64_t> coins;
  };
  constexpr int crowd = 100000;
  const auto pay = [](FreeAnt& self) { self.act().add(Id{crowd}, &Pot::coins, 1).move_to({5, 5}); };
  Trial trial = ants(Space::continuous(1e7, 1e7), std::vector<Vec2>(crowd), pay, random_order(), 1);
  trial.define = [ants_only = trial.define](Model& model) {
    ants_only(model);
    model.type<Pot>("pot").attribute("coins", &Pot::coins);
    model.setup([](Setup& setup) { setup.create(Pot{}); });
  };
  CHECK(run_every_way(trial, {on_threads(2)}).object<Pot>(crowd).coins.value == crowd);
}

}  // namespace
}  // namespace mw::test
