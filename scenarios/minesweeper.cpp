// The minesweeping game of Wang, Turner and Wang: soldiers carry timed mines to the border. `interest` chooses among
// five ways to fill a soldier's 3 x 3 sensor. They differ in cost, never in what the soldier comes to know.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <limits>
#include <map>
#include <maswarp/maswarp.hpp>
#include <maswarp/outside.hpp>
#include <maswarp/rulesets.hpp>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace bundled {
namespace {

enum class Interest { query, request, region, enlarged, advisory };
enum class Terrain : std::uint8_t { border, tree, river };

struct Soldier {
  mw::Cell position;
  mw::Id mine;  // the one that it carries, if any
};

struct Mine {
  mw::Cell position;
  std::int64_t life = 0;  // the cycle in which it explodes
  bool carried = false;
};

struct Obstacle {
  mw::Cell position;
  Terrain terrain = Terrain::border;
};

struct Sighting {
  mw::Cell cell;
  bool is_mine = false;
};
using Sightings = std::map<mw::Id, Sighting>;

// Messages. The reply to a Request is Sightings.
struct Request {};
struct Cleared {};
struct Word {
  mw::Cell mine;
};

struct Game {
  int size, earshot;
  Interest interest;
  mw::Field<bool> occupied;
  mw::Topic<Mine> mines;
  mw::Topic<Obstacle> obstacles;
  mw::Tally mines_cleared, exploded, updates_sent, updates_discarded;

  [[nodiscard]] int steps_a_cycle() const {
    return interest == Interest::request || interest == Interest::region ? 2 : 1;
  }
  [[nodiscard]] bool subscribes() const { return interest != Interest::query && interest != Interest::request; }
  [[nodiscard]] int to_border(mw::Cell cell) const {
    return std::min({cell.x, cell.y, size - 1 - cell.x, size - 1 - cell.y});
  }
};

bool in_sensor(mw::Cell centre, mw::Cell cell) {
  return std::abs(cell.x - centre.x) <= 1 && std::abs(cell.y - centre.y) <= 1;
}

Sightings survey(const mw::Senses& world, mw::Cell centre) {
  Sightings seen;
  for (const auto& [id, offset, obstacle] : world.around<Obstacle>(centre, 1)) seen[id] = {obstacle.position, false};
  for (const auto& [id, offset, mine] : world.around<Mine>(centre, 1)) {
    if (!mine.carried) seen[id] = {mine.position, true};
  }
  return seen;
}

// The environment answers requests, publishes, and ends the game.

struct Fuse {
  std::int64_t next_explosion = 0;
};

/// Writes an attribute of each object again, unchanged, so that subscribers hear of it.
template <class T, class A>
void publish(mw::Process<Fuse>& self, const Game& game, mw::Topic<T> topic, A T::*attribute) {
  mw::Action update = self.act();
  int sent = 0;
  for (const auto& [id, offset, object] : self.all<T>()) {
    if (game.interest == Interest::advisory && !self.watched(topic, object)) continue;
    update.set(id, attribute, object.*attribute);
    ++sent;
  }
  self.tally(game.updates_sent, sent);
}

void referee(mw::Process<Fuse>& self, const Game& game, std::int64_t cycle) {
  const auto mines = self.all<Mine>();
  if (mines.empty()) self.act().stop();
  std::int64_t& next = self.state().next_explosion;
  next = std::numeric_limits<std::int64_t>::max();
  for (const auto& [id, offset, mine] : mines) {
    if (mine.life <= cycle) self.act().remove(id).tally(game.exploded).stop();
    next = std::min(next, mine.life);
  }
}

void run_environment(mw::Process<Fuse>& self, const Game& game) {
  for (const auto& request : self.messages<Request>()) {
    const Sightings reply = survey(self, self.get<Soldier>(request.sender).position);
    self.send(request.sender, reply, 1);
    self.tally(game.updates_sent, static_cast<double>(reply.size()));
  }
  if (self.timer_fired() && game.subscribes()) {
    publish(self, game, game.obstacles, &Obstacle::terrain);
    publish(self, game, game.mines, &Mine::life);
  }
  const std::int64_t cycle = self.step() / game.steps_a_cycle();
  const bool fuse_ends = cycle >= std::max<std::int64_t>(self.state().next_explosion, 1);
  if (fuse_ends || !self.messages<Cleared>().empty()) referee(self, game, cycle);
}

// A soldier's working memory, and how it is filled.

struct Memory {
  mw::Id environment;
  Sightings reported{};  // since the last cycle
  int updates = 0;       // how many reports that took
  bool refused = false;  // its last action

  Soldier me{};
  bool posted = false;  // false in the cycle at time 0, which only asks for what the first real cycle needs
  std::vector<mw::Cell> free_cells{};
  std::optional<std::pair<mw::Id, mw::Cell>> mine_in_reach{};
  std::vector<mw::Id> comrades{};  // in earshot, if there is anything to tell them

  std::optional<mw::Cell> lead{};  // where a comrade saw a mine
  mw::Cell heading{};
};

using Rules = mw::Rulesystem<Soldier, Memory>;

void listen(Rules::Agent& self, Memory& memory, const Game& game) {
  const auto report = [&](mw::Id id, Sighting sighting, bool lies_there) {
    ++memory.updates;
    if (lies_there) {
      memory.reported[id] = sighting;
    } else {
      memory.reported.erase(id);
    }
  };
  for (const auto& news : self.notifications(game.obstacles)) report(news.id, {news->position, false}, true);
  for (const auto& news : self.notifications(game.mines)) {
    report(news.id, {news->position, true}, news.change != mw::Change::leave && !news->carried);
  }
  for (const auto& reply : self.messages<Sightings>()) {
    for (const auto& [id, sighting] : reply.value) report(id, sighting, true);
  }
  for (const auto& word : self.messages<Word>()) memory.lead = word.value.mine;
  if (!self.refusals().empty()) memory.refused = true;
}

void sense(Rules::Agent& self, Memory& memory, const Game& game) {
  const mw::Cell here = self->position;
  Sightings seen = game.interest == Interest::query ? survey(self, here) : std::exchange(memory.reported, {});
  std::erase_if(seen, [&](const auto& entry) { return !in_sensor(here, entry.second.cell); });
  if (const int updates = std::exchange(memory.updates, 0); updates > 0) {
    self.tally(game.updates_discarded, updates - static_cast<int>(seen.size()));
  }

  memory.me = self.body();
  memory.posted = self.now() > 0;
  memory.free_cells = self.space().neighbours(here);
  memory.mine_in_reach.reset();
  for (const auto& [id, sighting] : seen) {
    if (sighting.is_mine) memory.mine_in_reach = {id, sighting.cell};
    if (!sighting.is_mine) std::erase(memory.free_cells, sighting.cell);
  }
  if (memory.lead && in_sensor(here, *memory.lead)) memory.lead.reset();
  memory.comrades.clear();
  if (memory.posted && self->mine && memory.mine_in_reach) {
    for (const auto& comrade : self.others_around<Soldier>(game.earshot)) memory.comrades.push_back(comrade.id);
  }
}

// What a soldier can do. The engine settles who gets a cell or a mine that two go for.

void watch(mw::Action& action, const Game& game, mw::Cell centre, bool advisory) {
  if (!game.subscribes()) return;
  const double reach = game.interest == Interest::region ? 1 : 2;
  const mw::Subscription how{.wake = false, .advisory = advisory};
  action.subscribe(game.mines, mw::Query<Mine>().around(centre, reach), how);
  action.subscribe(game.obstacles, mw::Query<Obstacle>().around(centre, reach), how);
}

void step_to(mw::Action& action, const Game& game, const Soldier& me, mw::Cell to) {
  action.require(game.occupied, to, false).set(game.occupied, to, true).set(game.occupied, me.position, false);
  action.set(&Soldier::position, to);
  if (me.mine) action.set(me.mine, &Mine::position, to);
  watch(action, game, to, false);
}

void pick_up(mw::Action& action, const Soldier& me, mw::Id mine) {
  action.acquire(mine, &Mine::position).set(mine, &Mine::position, me.position).set(mine, &Mine::carried, true);
  action.set(&Soldier::mine, mine);
}

void release(mw::Action& action, const Game& game, const Memory& memory) {
  action.remove(memory.me.mine)
      .set(&Soldier::mine, mw::Id{})
      .tally(game.mines_cleared)
      .send(memory.environment, Cleared{});
}

// How it decides.

/// Steps to the free cell with the least `distance`; after a refusal, and now and then, to a random one.
template <class Distance>
void walk(Memory& memory, mw::Effectors& out, const Game& game, Distance distance) {
  auto& cells = memory.free_cells;
  if (cells.empty()) return;
  out.random().shuffle(cells);
  const bool strays = std::exchange(memory.refused, false) || out.random().chance(0.15);
  const auto nearer = [&](mw::Cell a, mw::Cell b) { return distance(a) < distance(b); };
  const mw::Cell to = strays ? cells.front() : *std::min_element(cells.begin(), cells.end(), nearer);
  memory.heading = to - memory.me.position;
  out.act([&game, me = memory.me, to](mw::Action& action) { step_to(action, game, me, to); });
}

void walk_to(Memory& memory, mw::Effectors& out, const Game& game, mw::Cell goal) {
  walk(memory, out, game, [&](mw::Cell cell) { return mw::length(goal - cell); });
}

void add_own_rules(Rules& rules, const Game& game) {
  rules.rule(
      "release the mine", [=](const Memory& m) { return m.me.mine && game.to_border(m.me.position) <= 1; },
      [=](Memory& m, mw::Effectors& out) { out.act([&](mw::Action& action) { release(action, game, m); }); });
  rules.rule(
      "carry the mine to the border", [](const Memory& m) { return bool{m.me.mine}; },
      [=](Memory& m, mw::Effectors& out) { walk(m, out, game, [&](mw::Cell cell) { return game.to_border(cell); }); });
  rules.rule(
      "pick up a mine", [](const Memory& m) { return m.mine_in_reach.has_value(); },
      [](Memory& m, mw::Effectors& out) {
        out.act([&](mw::Action& action) { pick_up(action, m.me, m.mine_in_reach->first); });
      });
  rules.rule(
      "follow a lead", [](const Memory& m) { return m.lead.has_value(); },
      [=](Memory& m, mw::Effectors& out) { walk_to(m, out, game, *m.lead); });
  rules.rule(
      "roam", [](const Memory&) { return true; },
      [=](Memory& m, mw::Effectors& out) { walk_to(m, out, game, m.me.position + m.heading); });
}

/// With --agent, a program decides in place of `add_own_rules`.
void obey(Rules::Agent& self, Memory& memory, const Game& game, const mw::Outside& program) {
  const auto& mine = memory.mine_in_reach;
  const auto percept = mw::Json::object({
      {"cycle", self.step()},
      {"size", game.size},
      {"position", self->position},
      {"carrying", bool{self->mine}},
      {"free_cells", mw::Json::list({memory.free_cells.begin(), memory.free_cells.end()})},
      {"mine", mine ? mw::Json(mine->second) : mw::Json()},
      {"lead", memory.lead ? mw::Json(*memory.lead) : mw::Json()},
      {"refused", std::exchange(memory.refused, false)},
  });
  const auto comrades = std::exchange(memory.comrades, {});
  int deeds = 0;
  for (const mw::Json& order : program.ask(self, percept)) {
    const auto verb = order["do"].as<std::string>();
    const auto require = [&](bool allowed, const std::string& rule) {
      if (!allowed) throw mw::ModelError("the soldier cannot " + order.text() + ": " + rule);
    };
    if (verb == "tell") {
      require(self->mine && mine, "that needs full hands and a mine in reach");
      memory.comrades = comrades;
      continue;
    }
    require(++deeds == 1, "it can move, pick up or release only once in a cycle");
    mw::Action action = self.act();
    if (verb == "move") {
      const auto to = order["to"].as<mw::Cell>();
      require(self.space().contains(to) && in_sensor(self->position, to), "that is no neighbouring cell");
      step_to(action, game, memory.me, to);
    } else if (verb == "pick_up") {
      require(!self->mine && mine, "that needs empty hands and a mine in reach");
      pick_up(action, memory.me, mine->first);
    } else {
      require(verb == "release", "the verbs are move, pick_up, release and tell");
      require(self->mine && game.to_border(self->position) <= 1, "that needs a mine, and a cell next to the border");
      release(action, game, memory);
    }
  }
}

Rules soldier_rules(const Game& game, const mw::Outside& program) {
  Rules rules;
  rules.listen([=](auto& self, Memory& memory) { listen(self, memory, game); });
  rules.sense([=](auto& self, Memory& memory) { sense(self, memory, game); });

  rules.ruleset("act");
  rules.rule(
      "take post", [](const Memory& m) { return !m.posted; },
      [=](Memory& m, mw::Effectors& out) {
        out.act([&](mw::Action& action) { watch(action, game, m.me.position, true); });
      });
  if (program) {
    rules.sense([=](auto& self, Memory& memory) {
      if (memory.posted) obey(self, memory, game, program);
    });
  } else {
    add_own_rules(rules, game);
  }

  rules.ruleset("pass the word", std::numeric_limits<int>::max());
  rules.rule(
      "tell a comrade", [](const Memory& m) { return !m.comrades.empty(); },
      [](Memory& m, mw::Effectors& out) {
        out.send(m.comrades.back(), Word{m.mine_in_reach->second});
        m.comrades.pop_back();
      });

  rules.ruleset("prepare the next cycle");
  rules.rule(
      "ask the environment", [=](const Memory&) { return game.interest == Interest::request; },
      [](Memory& m, mw::Effectors& out) { out.send(m.environment, Request{}, 1); });
  return rules;
}

// Set-up.

struct Census {
  int soldiers, mines, life, trees, rivers;
};

mw::Cell free_cell(mw::Setup& world, const Game& game) {
  const auto cell = world.random_cell(game.occupied, false, world.random());
  if (!cell)
    throw mw::InputError("the field has no room for all its trees, rivers, mines and soldiers; raise \"size\"");
  return *cell;
}

void lay_terrain(mw::Setup& world, const Game& game, const Census& census) {
  const auto place = [&](mw::Cell cell, Terrain terrain) {
    if (!world.space().contains(cell) || world.read(game.occupied, cell)) return;
    world.create(Obstacle{cell, terrain});
    world.set(game.occupied, cell, true);
  };
  for (int i = 0; i < game.size; ++i) {
    for (const int edge : {0, game.size - 1}) {
      place({i, edge}, Terrain::border);
      place({edge, i}, Terrain::border);
    }
  }
  for (int i = 0; i < census.trees; ++i) place(free_cell(world, game), Terrain::tree);
  for (int i = 0; i < census.rivers; ++i) {
    const mw::Cell source = free_cell(world, game);
    for (int k = 0; k < 5; ++k) place(source + (i % 2 == 0 ? mw::Cell{k, 0} : mw::Cell{0, k}), Terrain::river);
  }
}

void occupy(mw::Setup& world, const Game& game, mw::Cell cell) {
  if (world.read(game.occupied, cell)) {
    throw mw::InputError("two soldiers or obstacles share the cell x = " + std::to_string(cell.x) +
                         ", y = " + std::to_string(cell.y));
  }
  world.set(game.occupied, cell, true);
}

void deploy(mw::Setup& world, const Game& game, const Census& census, mw::Kind<Soldier, mw::Mind<Memory>> soldier,
            mw::Kind<mw::NoBody, Fuse> environment) {
  for (const auto& given : world.all<Obstacle>()) occupy(world, game, given->position);
  for (const auto& given : world.all<Soldier>()) occupy(world, game, given->position);
  if (!world.given<Obstacle>()) lay_terrain(world, game, census);
  for (int i = 0; i < census.mines && !world.given<Mine>(); ++i) {
    world.create(Mine{free_cell(world, game), census.life + world.random().below(std::int64_t{census.life})});
  }
  world.populate(soldier, census.soldiers, [&](auto) {
    const mw::Cell cell = free_cell(world, game);
    occupy(world, game, cell);
    return Soldier{cell, {}};
  });

  // Ties between equal ranks depend on the time, which differs with `interest`. So every soldier has its own.
  const Memory briefing{.environment = world.spawn(environment)};
  int rank = 0;
  for (const auto& [id, offset, body] : world.all<Soldier>()) {
    if (body.mine && !world.find(body.mine, &Mine::carried).value_or(false)) {
      throw mw::InputError("soldier " + std::to_string(id.value) + " has a \"mine\" that is not a carried mine");
    }
    world.animate(id, soldier, {briefing}, {.rank = --rank, .delay = 0});
  }
}

Interest choose_interest(mw::Model& model) {
  const std::vector<std::string> words{"query", "request", "region", "enlarged", "advisory"};
  const std::string word =
      model.choice("interest", words, "how soldiers sense; request and region take 2 steps a cycle");
  return static_cast<Interest>(std::find(words.begin(), words.end(), word) - words.begin());
}

}  // namespace

void minesweeper(mw::Model& model) {
  const int size = model.param("size", 30, "columns and rows of the field, with its border", mw::at_least(3));
  const Census census{
      .soldiers = model.param("soldiers", 12, "how many soldiers", mw::at_least(0)),
      .mines = model.param("mines", 40, "how many mines", mw::at_least(0)),
      .life = model.param("life", 2000, "cycles that a mine lives at least; at most, twice that", mw::at_least(1)),
      .trees = model.param("trees", 30, "how many trees", mw::at_least(0)),
      .rivers = model.param("rivers", 4, "how many rivers, each 5 cells long", mw::at_least(0)),
  };
  model.space(mw::Space::grid(size, size), 4);
  model.type<Soldier>("soldier").position(&Soldier::position).attribute("mine", &Soldier::mine);
  model.type<Mine>("mine")
      .position(&Mine::position)
      .attribute("life", &Mine::life)
      .attribute("carried", &Mine::carried)
      .ownable(&Mine::position);
  model.type<Obstacle>("obstacle").position(&Obstacle::position).attribute("terrain", &Obstacle::terrain);
  const Game game{
      .size = size,
      .earshot = model.param("earshot", 8, "columns and rows over which word of a mine is passed", mw::at_least(0)),
      .interest = choose_interest(model),
      .occupied = model.field<bool>("occupied"),
      .mines = model.topic<Mine>("mines"),
      .obstacles = model.topic<Obstacle>("obstacles"),
      .mines_cleared = model.total("mines_cleared", "mines released at the border"),
      .exploded = model.total("exploded", "mines that exploded, which ends the game"),
      .updates_sent = model.total("updates_sent", "objects that the environment published or put in replies"),
      .updates_discarded = model.total("updates_discarded", "updates that reached a soldier and were of no use"),
  };
  const double cycle = game.steps_a_cycle();
  model.metric("cycles", "cycles played", [=](const mw::World& world) { return std::floor(world.now() / cycle); });

  auto soldier = model.agent<Soldier, mw::Mind<Memory>>("soldier").schedule(mw::simultaneous(cycle));
  soldier.behave(soldier_rules(game, mw::Outside(model, soldier, "soldier")));
  const auto environment =
      model.process<Fuse>("environment", [=](auto& self) { run_environment(self, game); }).schedule(mw::simultaneous());
  model.setup([=](mw::Setup& world) { deploy(world, game, census, soldier, environment); });
}

}  // namespace bundled
