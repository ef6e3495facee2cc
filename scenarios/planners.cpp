// The planning Tileworld of Uhrmacher and Gugler. Each agent searches for a plan that fills two holes and ends at a gas
// station. The search takes simulated time, and the world does not wait for it.

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <functional>
#include <maswarp/maswarp.hpp>
#include <optional>
#include <queue>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

namespace bundled {
namespace {

constexpr int side = 8;
constexpr int scan_range = 5;
constexpr int tank = 30;            // a move takes one unit of fuel
constexpr mw::Time pace = 0.1;      // of one step of a plan
constexpr mw::Time scan_every = 1;  // while the agent plans or waits
constexpr std::size_t most_tiles_considered = 16;

struct Agent {
  mw::Cell position;
  int fuel = tank;
  int carried = 0;  // the type of its tile, 1 or 2
};

struct Tile {
  mw::Static<mw::Cell> position;
  mw::Static<int> type;
};

struct Hole {
  mw::Static<mw::Cell> position;
  mw::Static<int> type;
  mw::Cumulative<int> depth;
};

struct Obstacle {
  mw::Static<mw::Cell> position;
};

struct Station {
  mw::Static<mw::Cell> position;
};

// Planning: a search over whole situations.

struct Item {
  mw::Id id;
  mw::Cell cell;
  int type = 0;
  int depth = 0;
};

struct Problem {
  Agent agent;
  std::vector<Item> goals{};  // one or two holes
  std::vector<Item> tiles{};
  std::array<bool, side * side> blocked{};
  std::array<bool, side * side> station{};
};

enum class Deed : std::uint8_t { move, pick_up, drop };

struct Step {
  Deed deed = Deed::move;
  mw::Cell cell;
  mw::Id target;
};

/// The last step first.
using Plan = std::vector<Step>;

int index_of(mw::Cell cell) { return cell.y * side + cell.x; }

struct Situation {
  std::uint8_t x, y, fuel, carried;
  std::array<std::uint8_t, 2> missing;  // tiles that each goal still needs
  std::uint16_t taken;                  // a bit for each tile

  [[nodiscard]] mw::Cell cell() const { return {x, y}; }
  [[nodiscard]] int still_missing() const { return missing[0] + missing[1]; }
  /// All of it but the fuel. It has eight bytes and no padding.
  [[nodiscard]] std::uint64_t key() const {
    return std::bit_cast<std::uint64_t>(Situation{x, y, 0, carried, missing, taken});
  }
};

/// Calls `reach(situation, step, cost)` for all that the agent can do next.
template <class Reach>
void expand(const Problem& problem, const Situation& now, Reach reach) {
  const mw::Cell here = now.cell();
  for (const mw::Cell move : {mw::Cell{1, 0}, {0, 1}, {-1, 0}, {0, -1}}) {
    const mw::Cell to = here + move;
    if (now.fuel == 0 || std::min(to.x, to.y) < 0 || std::max(to.x, to.y) >= side) continue;
    if (problem.blocked[index_of(to)]) continue;
    Situation next = now;
    next.x = static_cast<std::uint8_t>(to.x);
    next.y = static_cast<std::uint8_t>(to.y);
    next.fuel = static_cast<std::uint8_t>(problem.station[index_of(to)] ? tank : now.fuel - 1);
    reach(next, Step{Deed::move, to, {}}, 1);
  }
  for (std::size_t i = 0; i < problem.tiles.size() && now.carried == 0 && now.still_missing() > 0; ++i) {
    const auto bit = static_cast<std::uint16_t>(1U << i);
    if (problem.tiles[i].cell != here || (now.taken & bit) != 0) continue;
    Situation next = now;
    next.carried = static_cast<std::uint8_t>(problem.tiles[i].type);
    next.taken |= bit;
    reach(next, Step{Deed::pick_up, here, problem.tiles[i].id}, 1);
  }
  for (std::size_t i = 0; i < problem.goals.size() && now.carried != 0; ++i) {
    if (problem.goals[i].cell != here || now.missing[i] == 0) continue;
    Situation next = now;
    next.carried = 0;
    --next.missing[i];
    reach(next, Step{Deed::drop, here, problem.goals[i].id}, now.carried == problem.goals[i].type ? 1 : 5);
  }
}

/// Uniform-cost search. It offers each plan that ends at a station with more tiles delivered than any before.
Plan search(const Problem& problem, mw::Effort<Plan>& effort) {
  struct Node {
    Situation situation;
    std::size_t parent;
    Step step;
  };
  const auto byte = [](int value) { return static_cast<std::uint8_t>(value); };
  const Agent& agent = problem.agent;
  Situation start{byte(agent.position.x), byte(agent.position.y), byte(agent.fuel), byte(agent.carried), {}, 0};
  for (std::size_t i = 0; i < problem.goals.size(); ++i) start.missing[i] = byte(std::min(problem.goals[i].depth, 255));

  using Candidate = std::pair<int, std::size_t>;  // cost so far, node
  std::vector<Node> nodes{{start, 0, {}}};
  std::unordered_map<std::uint64_t, int> expanded;  // by key, the most fuel that it was expanded with
  const auto is_no_better = [&](const Situation& situation) {
    const auto earlier = expanded.find(situation.key());
    return earlier != expanded.end() && earlier->second >= situation.fuel;
  };
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> frontier;
  frontier.emplace(0, 0);
  Plan best;
  for (int least_missing = start.still_missing(); least_missing > 0 && !frontier.empty();) {
    const Candidate next = frontier.top();
    frontier.pop();
    const Situation now = nodes[next.second].situation;
    if (is_no_better(now)) continue;
    expanded[now.key()] = now.fuel;
    effort.spend();
    if (problem.station[index_of(now.cell())] && now.still_missing() < least_missing) {
      least_missing = now.still_missing();
      best.clear();
      for (std::size_t node = next.second; node != 0; node = nodes[node].parent) best.push_back(nodes[node].step);
      effort.offer(best);
    }
    expand(problem, now, [&](const Situation& then, const Step& step, int cost) {
      if (is_no_better(then)) return;
      frontier.emplace(next.first + cost, nodes.size());
      nodes.push_back({then, next.second, step});
    });
  }
  return best;
}

// The agent: it plans, watches its goals meanwhile, and follows the plan until a step fails.

struct Intention {
  mw::Ticket planning;
  std::vector<mw::Id> goals;
  Plan plan;
};

struct Rules {
  int tiles, holes, obstacles, depth;
  mw::Time patience;
  mw::Deliberation<Problem, Plan> planner;
  mw::Tally score, plans, plans_cancelled, concluded_cost;
};

using Self = mw::Self<Agent, Intention>;

template <class T, class Describe>
std::vector<Item> nearest(const Self& self, std::size_t most, Describe describe) {
  std::vector<Item> items;
  for (const auto& [id, offset, object] : self.others_around<T>(scan_range)) items.push_back(describe(id, object));
  const auto distance = [&](const Item& item) { return mw::length(item.cell - self->position); };
  std::stable_sort(items.begin(), items.end(), [&](const Item& a, const Item& b) { return distance(a) < distance(b); });
  items.resize(std::min(items.size(), most));
  return items;
}

void begin_planning(Self& self, const Rules& rules) {
  Problem problem{self.body()};
  problem.goals = nearest<Hole>(self, 2, [](mw::Id id, const Hole& it) {
    return Item{id, it.position, it.type, it.depth};
  });
  if (problem.goals.empty()) return;
  problem.tiles = nearest<Tile>(self, most_tiles_considered, [](mw::Id id, const Tile& it) {
    return Item{id, it.position, it.type};
  });
  for (const auto& obstacle : self.others_around<Obstacle>(scan_range))
    problem.blocked[index_of(obstacle->position)] = true;
  for (const auto& station : self.all<Station>()) problem.station[index_of(station->position)] = true;
  self.state().planning = self.deliberate(rules.planner, problem, rules.patience);
  self.state().goals = {problem.goals.front().id, problem.goals.back().id};
}

/// Returns false if the world no longer allows the step.
bool take(Self& self, const Step& step, const Rules& rules) {
  if (step.deed == Deed::move) {
    if (!self.around<Obstacle>(step.cell, 0).empty()) return false;
    const bool refuels = !self.around<Station>(step.cell, 0).empty();
    self.act().set(&Agent::position, step.cell).set(&Agent::fuel, refuels ? tank : self->fuel - 1);
    return true;
  }
  if (step.deed == Deed::pick_up) {
    const auto type = self.find(step.target, &Tile::type);
    if (type) self.act().remove(step.target).set(&Agent::carried, *type);
    return type.has_value();
  }
  const auto hole = self.find<Hole>(step.target);
  if (!hole) return false;
  mw::Action drop = self.act();
  drop.require(step.target, &Hole::depth, hole->depth.value).set(&Agent::carried, 0);
  drop.tally(rules.score, (hole->type == self->carried ? 3 : 1) + (hole->depth == 1 ? 5 : 0));
  hole->depth == 1 ? drop.remove(step.target) : drop.add(step.target, &Hole::depth, -1);
  return true;
}

void live(Self& self, const Rules& rules) {
  auto& [planning, goals, plan] = self.state();
  self.wake_in(scan_every);
  for (const auto& conclusion : self.conclusions(rules.planner)) {
    planning = {};
    plan = conclusion.result.value_or(Plan{});
    self.tally(rules.plans);
    self.tally(rules.concluded_cost, conclusion.cost);
    if (!plan.empty()) continue;
    self.act().set(&Agent::fuel, std::min(self->fuel + 1, tank));  // it rests, so that it is never stranded for good
    return;
  }
  if (planning && !(self.exists(goals.front()) && self.exists(goals.back()))) {
    self.cancel(std::exchange(planning, {}));
    self.tally(rules.plans_cancelled);
  }
  if (!plan.empty() && self.refusals().empty() && take(self, plan.back(), rules)) {
    plan.pop_back();
    self.wake_in(pace);
  } else if (!planning) {
    plan.clear();
    begin_planning(self, rules);
  }
}

// The environment.

template <class... Things>
std::vector<mw::Cell> free_cells(const mw::Senses& world, mw::Random& random) {
  std::vector<mw::Cell> cells;
  for (int i = 0; i < side * side; ++i) {
    const mw::Cell cell{i % side, i / side};
    if ((world.around<Things>(cell, 0).empty() && ...)) cells.push_back(cell);
  }
  random.shuffle(cells);
  return cells;
}

/// Lets each T vanish with probability `change`, and then creates as many as are needed to have `wanted`.
template <class T, class Make>
void renew(mw::Activation& self, std::vector<mw::Cell>& free, double change, int wanted, Make make) {
  for (const auto& thing : self.all<T>()) {
    if (self.random().chance(change)) {
      self.act().remove(thing.id);
    } else {
      --wanted;
    }
  }
  for (; wanted > 0 && !free.empty(); --wanted) {
    self.act().create(make(free.back()));
    free.pop_back();
  }
}

void change_world(mw::Process<>& self, const Rules& rules, mw::Topic<Hole> holes) {
  if (self.now() == 0) self.act().subscribe(holes);
  const auto news = self.notifications(holes);
  const bool hole_gone = std::any_of(news.begin(), news.end(), [](auto& it) { return it.change == mw::Change::leave; });
  if (!self.timer_fired() && !hole_gone) return;
  mw::Random& random = self.random();
  const double change = self.timer_fired() && self.now() > 0 ? 0.4 : 0;
  auto free = free_cells<Agent, Tile, Hole, Obstacle, Station>(self, random);
  renew<Hole>(self, free, change, rules.holes, [&](mw::Cell at) {
    return Hole{at, random.between(1, 2), rules.depth};
  });
  renew<Tile>(self, free, change, rules.tiles, [&](mw::Cell at) { return Tile{at, random.between(1, 2)}; });
  renew<Obstacle>(self, free, change, rules.obstacles, [](mw::Cell at) { return Obstacle{at}; });
}

void check_given(const mw::Setup& world) {
  const auto require = [](bool valid, const std::string& type, mw::Id id, const std::string& rule) {
    if (!valid) throw mw::InputError(type + " " + std::to_string(id.value) + " needs " + rule);
  };
  for (const auto& [id, offset, it] : world.all<Agent>()) {
    require(it.fuel >= 0 && it.fuel <= tank, "agent", id, "fuel from 0 to 30");
    require(it.carried >= 0 && it.carried <= 2, "agent", id, "\"carried\" from 0 to 2");
  }
  for (const auto& [id, offset, it] : world.all<Tile>())
    require(it.type == 1 || it.type == 2, "tile", id, "type 1 or 2");
  for (const auto& [id, offset, it] : world.all<Hole>()) require(it.depth >= 1, "hole", id, "a depth of 1 or more");
}

mw::Charging choose_charging(mw::Model& model) {
  const std::string cost = model.choice("cost", {"counted", "sliced", "measured"},
                                        "unit of planning cost: a situation expanded, 1,000 of them, or a CPU second");
  const mw::Cost unit = cost == "counted"  ? mw::Cost::counted
                        : cost == "sliced" ? mw::Cost::sliced
                                           : mw::Cost::measured;
  const double usual = cost == "counted" ? 0.001 : cost == "sliced" ? 1 : 1000;
  const double knob = model.param("knob", usual, "simulated time for each unit of cost", mw::at_least(0));
  return {.cost = unit, .knob = knob, .slice = 1000, .time_spent = model.total()};
}

}  // namespace

void planners(mw::Model& model) {
  const int agents = model.param("agents", 2, "how many agents", mw::at_least(0));
  const mw::Charging charging = choose_charging(model);
  const Rules rules{
      .tiles = model.param("tiles", 10, "tiles that the environment keeps in the world", mw::at_least(0)),
      .holes = model.param("holes", 6, "holes that it keeps", mw::at_least(0)),
      .obstacles = model.param("obstacles", 6, "obstacles that it keeps", mw::at_least(0)),
      .depth = model.param("depth", 2, "tiles that a new hole takes", mw::at_least(1)),
      .patience = model.param("patience", 50.0, "time after which an agent takes the best plan so far", mw::above(0)),
      .planner = model.deliberation<Problem, Plan>("plan", charging, search),
      .score = model.total("score", "1 for a tile dropped, 3 if of the hole's type, and 5 more for filling the hole"),
      .plans = model.total("plans", "searches that ended or ran out of patience"),
      .plans_cancelled = model.total("plans_cancelled", "searches given up because a goal vanished"),
      .concluded_cost = model.total(),
  };
  model.metric("planning_cost", "cost of all searches, in the unit of \"cost\"", [=](const mw::World& world) {
    return charging.knob > 0 ? world.value(charging.time_spent) / charging.knob : world.value(rules.concluded_cost);
  });

  model.space(mw::Space::grid(side, side), side);
  model.type<Agent>("agent")
      .position(&Agent::position)
      .attribute("fuel", &Agent::fuel)
      .attribute("carried", &Agent::carried);
  model.type<Tile>("tile").position(&Tile::position).attribute("type", &Tile::type);
  model.type<Hole>("hole").position(&Hole::position).attribute("type", &Hole::type).attribute("depth", &Hole::depth);
  model.type<Obstacle>("obstacle").position(&Obstacle::position);
  model.type<Station>("station").position(&Station::position);
  const auto holes = model.topic<Hole>("holes");
  const auto agent = model.agent<Agent, Intention>("agent", [=](Self& self) { live(self, rules); });
  const auto environment = model.process("environment", [=](auto& self) { change_world(self, rules, holes); })
                               .schedule(mw::simultaneous(50));

  model.setup([=](mw::Setup& world) {
    check_given(world);
    if (!world.given<Station>()) {
      for (const mw::Cell cell : {mw::Cell{2, 2}, {5, 5}}) world.create(Station{cell});
    }
    world.populate(agent, agents, [&](auto) { return Agent{world.space().random_cell(world.random())}; });
    world.spawn(environment, {}, {}, {.delay = 0});
  });
}

}  // namespace bundled
