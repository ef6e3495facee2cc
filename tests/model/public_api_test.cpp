#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <maswarp/devs.hpp>
#include <maswarp/grid_map.hpp>
#include <maswarp/maswarp.hpp>
#include <maswarp/outside.hpp>
#include <maswarp/rulesets.hpp>
#include <maswarp/run.hpp>
#include <tuple>

// One program that uses the whole public API of release 1.0 and nothing else. Later releases must compile it as it is
// and give its results: add to it, but change nothing.

namespace {

enum class Task : std::uint8_t { roam, rest };

struct Bee {
  mw::Vec2 position;
  mw::Vec2 heading;
  mw::Static<int> caste;
  mw::Cumulative<double> load;
  Task task = Task::roam;
};

struct Flower {
  mw::Vec2 position;
  mw::Cell bed;
  int nectar = 0;
};

struct Comb {
  double price = 0;
  mw::Id maker;
};

struct Diary {
  int visits = 0;
};

struct Guard {
  mw::Cell post;
};

class Memory {
 public:
  auto members() { return std::tie(flowers, ticket); }

  std::vector<mw::Id> flowers;
  mw::Ticket ticket;
};

struct Garden {
  mw::Field<bool> shade;
  mw::Field<mw::Cumulative<int>> pollen;
  mw::Field<mw::Static<float>> soil;
  mw::Topic<Flower> flowers;
  mw::Topic<Comb> combs;
  mw::Deliberation<int, int> route;
  mw::Tally sensed, heard, landings;
};

double sense(const mw::Senses& world, const Garden& garden, mw::Vec2 here, mw::Random& random) {
  const mw::Space& space = world.space();
  mw::Cell cell = space.random_neighbour(space.random_cell(random), random) + mw::Cell{1, 0};
  cell += mw::Cell{2, 1};
  cell -= -mw::Cell{0, 1};
  cell = space.wrap(cell);
  const mw::Window<int> patch = world.window(garden.pollen, cell, 1);
  double sum = patch[cell] + patch.count(0) + patch.values()[0] + patch.cell(patch.size() - 1).x;
  sum += (patch.contains(cell - mw::Cell{1, 1}) ? 1 : 0) + world.window(garden.shade).count(true);
  sum += world.window_within(garden.pollen, cell, 2).count(1);
  sum += world.read(garden.soil, world.random_cell(garden.shade, true, random).value_or(cell));
  for (const auto& [id, offset, flower] : world.within<Flower>(here, 4))
    sum += mw::dot(offset, -offset) + flower.nectar;
  const mw::Results<Flower> boxed = world.select(mw::Query<Flower>().in_box({0, 0}, {8, 8}).except(mw::Id{0}));
  if (!boxed.empty()) sum += boxed[0]->nectar + world.get<Flower>(boxed[0].id).bed.x;
  sum += static_cast<double>(std::ranges::count_if(boxed, [](const auto& found) { return found->nectar > 2; }));
  sum += static_cast<double>(world.around<Bee>(here, 2).size() + space.neighbours(cell, 2).size() +
                             world.select(mw::Query<Comb>().where(&Comb::price, mw::above(1.0))).size());
  sum += space.displacement(cell, mw::Cell{}).x + mw::length(space.displacement(here, space.clamp({99, 0})));
  return sum +
         (space.contains(space.wrap(here)) && space.is_torus() && !space.is_grid() ? world.now() : space.height());
}

void listen(mw::Activation& self, const Garden& garden) {
  double sum = static_cast<double>(self.message_count());
  for (const mw::Message<std::string>& word : self.messages<std::string>()) sum += word.sender ? word.sent : 1;
  for (const mw::Refusal& refusal : self.refusals()) {
    const std::array reasons{mw::Reason::guard, mw::Reason::missing, mw::Reason::conflict, mw::Reason::owned};
    if (refusal.target && refusal.reason != reasons[1]) sum += refusal.label + refusal.time;
  }
  for (const mw::Notification<Flower>& news : self.notifications(garden.flowers)) {
    if (news.change == mw::Change::enter || news.change == mw::Change::change) sum += news.slot + news.object.nectar;
    if (news.change == mw::Change::leave && self.exists(news.id)) ++sum;
  }
  for (const mw::Conclusion<int>& plan : self.conclusions(garden.route))
    sum += plan.ticket && plan.complete ? plan.cost : plan.result.value_or(0);
  self.tally(garden.heard, sum);
}

void fly(mw::Self<Bee, Memory>& self, const Garden& garden) {
  listen(self, garden);
  if (!self.timer_fired()) return;
  mw::Random& random = self.random();
  Memory& memory = self.state();
  self.tally(garden.sensed, sense(self, garden, self->position, random));
  self.note("flying");

  const double pace = random.uniform(0.5, 1);
  mw::Vec2 step = mw::unit(self.body().heading + random.direction() / 2, {1, 0}) * pace;
  step += 0.1 * step;
  step -= mw::Vec2{0.01, 0};
  step *= 3;
  step /= 4;
  self.act()
      .move_by(step)
      .set(&Bee::heading, step)
      .subscribe(garden.flowers, mw::Query<Flower>().within(self->position, 3),
                 {.slot = 1, .wake = false, .advisory = true});

  for (const mw::Found<Flower>& flower : self.others_within<Flower>(3)) memory.flowers.push_back(flower.id);
  if (memory.flowers.empty()) return;
  random.shuffle(memory.flowers);
  const mw::Id flower = random.pick(memory.flowers);
  const int nectar = self.find(flower, &Flower::nectar).value_or(0);
  mw::Action sip = self.act(0.125 * random.between(0, 2));
  sip.label(1).wake_if_refused().require(flower).require(flower, &Flower::nectar, mw::at_least(1));
  sip.require(&Bee::task, Task::roam).require(garden.shade, {0, 0}, false).acquire(flower, &Flower::nectar);
  sip.set(flower, &Flower::nectar, nectar - 1).add(&Bee::load, 1).add(garden.pollen, {1, 1}, 1).tally(garden.landings);
  if (self.owner(flower, &Flower::nectar) == self.id()) {
    random.chance(0.5) ? self.act().offer(flower, &Flower::nectar) : self.act().release(flower, &Flower::nectar);
  }
  for (const auto& other : self.others_around<Bee>(2)) {
    self.send(other.id, std::string("buzz"), 0.5);
    self.act().add(other.id, &Bee::load, 0.5).send(other.id, std::string("a gift"));
  }
  self.cancel(memory.ticket);
  memory.ticket = self.deliberate(garden.route, random.below(9), 0.5);
  if (self.step() == 7) self.act().unsubscribe(garden.flowers, 1).move_to({1, 1}).set(garden.shade, {2, 2}, true);
  if (self.step() == 9 && self->caste == 0) {
    self.act().remove_self().spawn(self.kind(), {{}, {}, 1, 0.0, Task::rest}, {}, {.rank = 2, .delay = 0.25});
  }
}

void tend(mw::Process<int>& self, const Garden& garden) {
  if (!self.timer_fired()) return;
  const Flower sown{{static_cast<double>(++self.state()), 3}, {1, 1}, 4};
  if (self.watched(garden.flowers, sown)) self.act().create(sown);
  self.act().subscribe(garden.combs).create(Comb{self.random().uniform() * 3, self.id()});
  for (const auto& [id, offset, flower] : self.select(mw::Query<Flower>().where(&Flower::nectar, mw::at_most(0))))
    self.act().acquire(id, mw::removal<Flower>).remove(id);
  if (self.now() >= 15) self.act(1).stop();
  self.sleep();
  self.state() % 2 == 0 ? self.wake_in(1) : self.wake_at(self.now() + 0.5);
}

constexpr mw::devs::Input<int> tick_in{"tick"};
constexpr mw::devs::Output<int> tick_out{"tick"};

struct Clock {
  mw::Tally ticks;
  mw::devs::Atomic<Clock> kind;
  mw::Deliberation<int, int> route;
  mw::Id peer;

  static mw::Time time_advance() { return 4; }
  static void output(mw::devs::Outbox& outbox) { outbox.put(tick_out, 1); }
  void internal(mw::devs::Transition& step) const {
    step.cancel(step.deliberate(route, step.random().below(3)));
    if (!peer) return;
    step.request_move(peer);
    const mw::Id annex = step.add_coupled(step.parent());
    step.couple(step.id(), tick_out, annex, tick_in);
    step.couple(annex, tick_in, step.add(annex, kind, *this), tick_in);
    step.uncouple(step.id(), tick_out, annex, tick_in);
    step.remove(annex);
  }
  void external(mw::devs::Transition& step) const {
    step.note("tick");
    for (const mw::Id mover : step.move_requests()) step.admit(mover);
    step.tally(ticks, static_cast<double>(step.bag(tick_in).size() + step.conclusions(route).size()) + step.elapsed());
    if (step.moved() == true) step.tally(ticks, step.now());
  }
  void confluent(mw::devs::Transition& step) const { external(step); }
};

void add_layers(mw::Model& model, const Garden& garden) {
  const mw::Tally ticks = model.total("ticks");
  const auto clocks = mw::devs::Kinds(model).atomic<Clock>("clock", garden.route);

  using Keeper = mw::Rulesystem<mw::NoBody, int>;
  auto keeper = model.process<mw::Mind<int>>("keeper");
  const mw::Outside program(model, keeper, "keeper");
  Keeper rules;
  rules.listen([](Keeper::Agent& self, int& count) { count += static_cast<int>(self.messages<int>().size()); });
  rules.sense([=](Keeper::Agent& self, int& count) {
    const mw::Json percept = mw::Json::object({{"values", mw::Json::list({2, "a", self.id(), mw::Cell{}})}});
    const mw::Json given = program ? program.ask(self, percept).at(0) : mw::Json::parse(percept.text());
    mw::Action action = self.act();
    if (given.has("values")) mw::write_attribute(action, mw::Id{0}, &Flower::nectar, given["values"].items()[0]);
    count += given["values"].items()[0].as<int>();
  });
  const auto report = [=](int& count, mw::Effectors& out) {
    count -= 1 + out.random().below(2);
    out.act([=](mw::Action& action) { action.tally(ticks, 1000); });
    out.send(mw::Id{}, count, 1);
  };
  rules.ruleset("count", 2)
      .rule(
          "report", [](const int& count) { return count > 0; }, report, 0.25);
  keeper.behave(rules).schedule(mw::simultaneous(2));

  model.setup([=](mw::Setup& world) {
    world.spawn(keeper);
    mw::devs::Structure structure(world);
    const mw::Id top = structure.add_coupled();
    const mw::Id inner = structure.add_coupled(top);
    const mw::Id first = structure.add(top, clocks, {ticks, clocks, garden.route, {}});
    structure.couple(structure.add(inner, clocks, {ticks, clocks, garden.route, first}), tick_out, inner, tick_out);
    structure.couple(inner, tick_out, first, tick_in);
  });
}

int plan_route(const int& length, mw::Effort<int>& effort) {
  for (int done = 0; done < length; ++done) {
    effort.spend();
    effort.offer(done);
  }
  return length;
}

void define(mw::Model& model) {
  const int count = model.param("bees", 5, "how many bees", mw::between(1, 99));
  const bool shady = model.choice("weather", {"sun", "cloud"}, "the sky") == "cloud";
  const mw::GridMap map(model.file("map", "the beds")
                            .value_or(mw::TextFile{"beds.map", "type octile\nheight 2\nwidth 2\nmap\n.@\n..\n"}));
  const std::vector<mw::RouteTask> tasks =
      mw::read_route_tasks({"beds.scen", "version 1\n0\tbeds.map\t2\t2\t0\t0\t1\t1\t2\n"}, map);
  model.space(mw::Space::continuous(6 * map.width(), 6 * map.height(), mw::Edges::torus), 3);
  model.lookahead(0);
  model.type<Bee>("bee")
      .position(&Bee::position)
      .attribute("hx", "hy", &Bee::heading)
      .attribute("caste", &Bee::caste)
      .attribute("load", &Bee::load)
      .attribute("task", &Bee::task);
  model.type<Flower>("flower")
      .position(&Flower::position)
      .attribute("bed", &Flower::bed)
      .attribute("nectar", &Flower::nectar)
      .ownable(&Flower::nectar, mw::removal<Flower>);
  model.type<Comb>("comb").attribute("price", &Comb::price).attribute("maker", &Comb::maker).index(&Comb::price, 0.5);
  model.type<Diary>("diary").attribute("visits", &Diary::visits).by_id_only();

  const mw::Charging charging{mw::Cost::sliced, 0.125, 2, model.total("thinking")};
  const Garden garden{model.field<bool>("shade"),
                      model.field<mw::Cumulative<int>>("pollen"),
                      model.field<mw::Static<float>>("soil", 0.5),
                      model.topic<Flower>("flowers", 3),
                      model.topic("combs", &Comb::price, 1),
                      model.deliberation<int, int>("route", charging, plan_route),
                      model.mean("sensed", "all that the bees sense"),
                      model.total("heard"),
                      model.total()};
  model.metric("landings", "for each bee", [=](const mw::World& world) {
    return world.value(garden.landings) / static_cast<double>(world.count<Bee>());
  });

  auto bees = model.agent<Bee, Memory>("bee", [=](auto& self) { fly(self, garden); });
  bees.schedule(mw::random_order()).rank(1).place([](mw::Id, const Bee& bee, int clps) { return bee.caste % clps; });
  auto gardener = model.process<int>("gardener", [=](auto& self) { tend(self, garden); });
  gardener.publishes(&Flower::nectar, mw::removal<Flower>, &Comb::price)
      .subscribes(&Flower::position, &Flower::bed, &Comb::maker);
  auto scribe = model.process<mw::NoState, Diary>(
      "scribe", [](mw::Self<Diary>& self) { self.act().set(&Diary::visits, self.find<Diary>(self.id())->visits + 1); });
  scribe.passive().committed_only();

  model.setup([=](mw::Setup& world) {
    mw::Random& random = world.random();
    for (int i = 0; i < 12 && !world.given<Flower>(); ++i)
      world.create(Flower{world.space().random_point(random), tasks[0].goal, 2 + random.below(3)});
    world.populate(bees, count, [&](auto i) { return Bee{world.space().random_point(random), {}, i % 2 == 0, {}}; });
    world.spawn(gardener);
    const mw::Id diary = world.create(Diary{});
    world.animate(diary, scribe);
    world.send(diary, 0, 2);
    world.fill(garden.shade, [&](mw::Cell cell) { return shady && map.contains(cell) && !map.is_open(cell); });
    if (!world.given(garden.soil))
      world.set(garden.soil, tasks[0].start, static_cast<float>(map.size() + map.index({1, 1})));
    mw::Random apart(random.bits(), 0);
    world.tally(garden.heard, apart.exponential(1));
    world.tally(garden.heard, apart.normal(9, 0.1));
  });
  add_layers(model, garden);
}

TEST_CASE("a program written against the whole API of release 1.0 gives that release's results") {
  const mw::Definition garden{"garden", "bees, flowers and clocks", define};
  mw::Settings settings{.seed = 3, .until = 20, .params = {{"bees", 9}, {"weather", "cloud"}}, .input = {}, .out = {}};
  for (const mw::Sync sync : {mw::Sync::sequential, mw::Sync::optimistic, mw::Sync::synchronous, mw::Sync::conservative,
                              mw::Sync::moderate}) {
    settings.engine = {.sync = sync,
                       .partition = mw::Partition::fixed,
                       .threads = 2,
                       .clps = 3,
                       .window = 2,
                       .history_mb = 8,
                       .memory_mb = 500,
                       .cost_threshold = 2,
                       .access_threshold = 2,
                       .load_threshold = 0.1};
    const mw::Summary summary = mw::run(garden, settings);
    CHECK(summary.end_time == 16);
    CHECK(summary.digest == 16167753099740370501U);
    CHECK(summary.metrics.at("landings") == doctest::Approx(5.33333));
    CHECK(summary.metrics.at("sensed") == doctest::Approx(37.9937));
    CHECK(summary.metrics.at("heard") == doctest::Approx(10859.9));
    CHECK(summary.metrics.at("ticks") == doctest::Approx(10029));
    const mw::EngineStats& stats = summary.engine;
    CHECK(stats.activations + stats.actions + stats.refused + stats.dropped_messages == 2301);
    CHECK((stats.efficiency() == 1) == (stats.rolled_back == 0));
    static_cast<void>(std::tie(stats.threads, stats.gvt_rounds, stats.clps, stats.clp_bytes, stats.splits, stats.merges,
                               stats.migrations, stats.access_cost));  // these vary from run to run
  }
  settings.params["bees"] = 0;
  CHECK_THROWS_AS(mw::run(garden, settings), mw::InputError);
  const std::array arguments{"garden", "run"};
  CHECK(mw::main(static_cast<int>(arguments.size()), arguments.data(), {garden}) == 2);
}

void define_hive(mw::Model& model) {
  const bool collapses = model.param("collapses", false, "whether the queen fails");
  model.space(mw::Space::grid(8, 8), 1);
  model.type<Guard>("guard").position(&Guard::post);
  const auto guards = model.topic<Guard>("guards", 2);
  const auto counted = model.deliberation<int, int>("counted", {.cost = mw::Cost::counted, .knob = 0.125}, plan_route);
  model.deliberation<int, int>("measured", {.cost = mw::Cost::measured}, plan_route);
  const mw::Tally noticed = model.total("noticed");
  auto guard = model.agent<Guard>("guard", [](mw::Self<Guard>& self) { self.act().move_by({1, 0}); });
  guard.schedule(mw::Schedule{.step = 2, .from = 0.25, .to = 0.5});
  const auto queen = model.process("queen", [=](mw::Process<>& self) {
    if (collapses) throw mw::ModelError("the queen has left");
    for (const auto& news : self.notifications(guards)) self.tally(noticed, news->post.x);
    for (const auto& plan : self.conclusions(counted)) self.tally(noticed, 100 * plan.cost);
    if (!self.timer_fired()) return;
    self.act().subscribe(guards, mw::Query<Guard>().around(mw::Cell{3, 1}, 1));
    self.deliberate(counted, 4, mw::never);
  });
  model.setup([=](mw::Setup& world) {
    world.spawn(guard, Guard{});
    world.spawn(queen);
  });
}

TEST_CASE("so does one that uses the rest of that API") {
  const mw::Definition hive{"hive", "a queen and her guard", define_hive};
  for (const mw::Partition partition : {mw::Partition::adaptive, mw::Partition::single}) {
    // The guard enters at 2, changes to 3 and 4, and leaves from 4.
    CHECK(mw::run(hive, {.until = 12, .engine = {.partition = partition}}).metrics.at("noticed") == 413);
  }
  CHECK_THROWS_AS(mw::run(hive, {.params = {{"collapses", true}}}), mw::ModelError);
}

}  // namespace
