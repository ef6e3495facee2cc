// The many-agent Tileworld of Lees, Logan, Oguara and Theodoropoulos (2003): agents carry tiles to holes, while tiles,
// holes and obstacles come and go.

#include <algorithm>
#include <array>
#include <cstdint>
#include <maswarp/grid_map.hpp>
#include <maswarp/maswarp.hpp>
#include <optional>
#include <string>
#include <vector>

namespace bundled {
namespace {

constexpr int district_side = 20;
constexpr int tile_types = 3;
constexpr int nothing = 0;
constexpr std::array<mw::Cell, 4> moves{{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};

struct Agent {
  mw::Cell position;
  int carried = nothing;  // the type of its tile
};

// `life` is the step in which an object expires.
struct Tile {
  mw::Cell position;
  mw::Static<std::int64_t> life;
  mw::Static<int> type;
};

struct Hole {
  mw::Static<mw::Cell> position;
  mw::Static<std::int64_t> life;
  mw::Static<int> type;
  mw::Cumulative<int> depth;
};

struct Obstacle {
  mw::Static<mw::Cell> position;
  mw::Static<std::int64_t> life;
};

struct Intention {
  mw::Cell waypoint;  // where it roams to while it sees no goal
  bool roaming = false;
};

struct Area {
  mw::Cell low, high;
};

struct Rules {
  double creation;
  int sensor_range, foresight;
  mw::Field<mw::Static<bool>> walls;
  mw::Tally score, holes_filled, tiles_created, tiles_used, tiles_expired;
};

/// A private sketch of an area, with a blocked rim so that a search needs no bounds.
class Sketch {
 public:
  enum Mark : std::uint8_t { open, goal, blocked };

  /// Shows the walls in a window of the field.
  explicit Sketch(const mw::Window<bool>& walls)
      : corner_(walls.cell(0) - mw::Cell{1, 1}), size_(walls.cell(walls.size() - 1) - corner_ + mw::Cell{2, 2}) {
    marks_.assign(index({corner_.x, corner_.y + size_.y}), blocked);
    auto wall = walls.values().begin();
    for (int y = 1; y < size_.y - 1; ++y) {
      for (int x = 1; x < size_.x - 1; ++x) (*this)[corner_ + mw::Cell{x, y}] = *wall++ ? blocked : open;
    }
  }

  Mark& operator[](mw::Cell cell) { return marks_[index(cell)]; }

  mw::Cell random_cell(mw::Random& random) const {
    return corner_ + mw::Cell{random.between(1, size_.x - 2), random.between(1, size_.y - 2)};
  }

  /// Which of `moves` begins a shortest way to the nearest goal, by breadth-first search.
  [[nodiscard]] std::optional<std::size_t> first_move(mw::Cell from) const {
    struct Reached {
      std::size_t at, by;
    };
    const auto row = static_cast<std::size_t>(size_.x);
    const std::array<std::size_t, moves.size()> strides{1, row, -std::size_t{1}, -row};
    std::vector<Mark> marks = marks_;
    std::vector<Reached> queue;
    queue.reserve(marks.size());
    queue.push_back({index(from), 0});
    marks[index(from)] = blocked;
    for (std::size_t next = 0; next < queue.size(); ++next) {
      for (std::size_t move = 0; move < moves.size(); ++move) {
        const Reached reached{queue[next].at + strides[move], next == 0 ? move : queue[next].by};
        if (marks[reached.at] == goal) return reached.by;
        if (marks[reached.at] == open) queue.push_back(reached);
        marks[reached.at] = blocked;
      }
    }
    return std::nullopt;
  }

 private:
  [[nodiscard]] std::size_t index(mw::Cell cell) const {
    return static_cast<std::size_t>(std::int64_t{cell.y - corner_.y} * size_.x + cell.x - corner_.x);
  }

  mw::Cell corner_;
  mw::Cell size_;
  std::vector<Mark> marks_;
};

using Self = mw::Self<Agent, Intention>;

/// Moves towards the nearest goal, if one can be reached. With foresight, imagined futures vote on the move.
bool approach(Self& self, const Sketch& sketch, int foresight) {
  const auto shortest = sketch.first_move(self->position);
  if (!shortest) return false;
  std::array<int, moves.size()> votes{};
  votes[*shortest] = 1;
  for (int future = 0; future < foresight; ++future) {
    Sketch imagined = sketch;
    for (int obstacle = 0; obstacle < 4; ++obstacle) imagined[sketch.random_cell(self.random())] = Sketch::blocked;
    if (const auto move = imagined.first_move(self->position)) ++votes[*move];
  }
  const auto chosen = std::max_element(votes.begin(), votes.end()) - votes.begin();
  self.act().set(&Agent::position, self->position + moves[chosen]);
  return true;
}

template <class Goal>
void travel(Self& self, const mw::Results<Goal>& goals, const Rules& rules) {
  const int reach = std::max(rules.sensor_range, 1);
  const auto walls = self.window(rules.walls, self->position, reach);
  Sketch sketch(walls);
  for (const auto& goal : goals) sketch[goal->position] = Sketch::goal;
  for (const auto& obstacle : self.others_around<Obstacle>(reach)) sketch[obstacle->position] = Sketch::blocked;
  if (!goals.empty() && approach(self, sketch, rules.foresight)) return;

  auto& [waypoint, roaming] = self.state();
  if (!roaming || waypoint == self->position || !walls.contains(waypoint)) waypoint = sketch.random_cell(self.random());
  if (sketch[waypoint] == Sketch::open) sketch[waypoint] = Sketch::goal;
  roaming = sketch[waypoint] == Sketch::goal && approach(self, sketch, rules.foresight);
}

void fetch_tile(Self& self, const Rules& rules) {
  const auto tiles = self.others_around<Tile>(rules.sensor_range);
  for (const auto& [id, offset, tile] : tiles) {
    if (tile.position != self->position) continue;
    self.act().remove(id).set(&Agent::carried, tile.type);  // refused if another agent removed it first
    return;
  }
  travel(self, tiles, rules);
}

void deliver_tile(Self& self, const Rules& rules) {
  const auto holes = self.others_around<Hole>(rules.sensor_range);
  for (const auto& [id, offset, hole] : holes) {
    if (hole.position.value != self->position) continue;
    self.act()
        .require(id, &Hole::depth, mw::at_least(1))
        .add(id, &Hole::depth, -1)
        .set(&Agent::carried, nothing)
        .tally(rules.tiles_used)
        .tally(rules.score, hole.type == self->carried ? 3 : 1);
    // Others may drop tiles in the same instant, so only a guard can tell whose tile is the last.
    self.act().require(id, &Hole::depth, 0).remove(id).tally(rules.holes_filled).tally(rules.score, 5);
    return;
  }
  travel(self, holes, rules);
}

template <class Thing>
mw::Query<Thing> things_in(const Area& area) {
  return mw::Query<Thing>().in_box(area.low, area.high);
}

template <class Thing>
mw::Results<Thing> expiring(const mw::Process<Area>& self) {
  return self.select(things_in<Thing>(self.state()).where(&Thing::life, mw::at_most(self.step())));
}

/// The cells of a district that hold no wall and none of these things.
template <class... Things>
std::vector<mw::Cell> free_cells(const mw::Process<Area>& self, const Rules& rules) {
  const Area& district = self.state();
  Sketch sketch(
      self.window(rules.walls, district.low + mw::Cell{district_side / 2, district_side / 2}, district_side / 2));
  const auto block = [&](const auto& things) {
    for (const auto& thing : things) sketch[thing->position] = Sketch::blocked;
  };
  (block(self.select(things_in<Things>(district))), ...);
  std::vector<mw::Cell> cells;
  for (mw::Cell cell = district.low; cell.y <= district.high.y; ++cell.y) {
    for (cell.x = district.low.x; cell.x <= district.high.x; ++cell.x) {
      if (sketch[cell] == Sketch::open) cells.push_back(cell);
    }
  }
  return cells;
}

void change_district(mw::Process<Area>& self, const Rules& rules) {
  for (const auto& tile : expiring<Tile>(self)) self.act().remove(tile.id).tally(rules.tiles_expired);
  for (const auto& hole : expiring<Hole>(self)) self.act().remove(hole.id);
  for (const auto& obstacle : expiring<Obstacle>(self)) self.act().remove(obstacle.id);

  mw::Random& random = self.random();
  std::optional<std::vector<mw::Cell>> free;
  const auto new_place = [&]() -> std::optional<mw::Cell> {
    if (!random.chance(rules.creation)) return std::nullopt;
    if (!free) free = free_cells<Agent, Tile, Hole, Obstacle>(self, rules);
    if (free->empty()) return std::nullopt;
    const mw::Cell cell = random.pick(*free);
    std::erase(*free, cell);
    return cell;
  };
  const auto life = [&] { return self.step() + random.between(20, 100); };
  const auto type = [&] { return random.between(1, tile_types); };
  if (const auto cell = new_place()) self.act().tally(rules.tiles_created).create(Tile{*cell, life(), type()});
  if (const auto cell = new_place()) self.act().create(Hole{*cell, life(), type(), random.between(1, 3)});
  if (const auto cell = new_place()) self.act().create(Obstacle{*cell, life()});
}

double tiles_carried(const mw::World& world) {
  return static_cast<double>(world.count<Agent>() -
                             world.select(mw::Query<Agent>().where(&Agent::carried, nothing)).size());
}

/// Refuses what [input] gives if it breaks the rules.
template <class Thing, class Valid>
void check_given(const mw::Setup& world, const Rules& rules, const std::string& name, const std::string& rule,
                 Valid valid) {
  for (const auto& [id, offset, thing] : world.all<Thing>()) {
    const std::string which = name + " " + std::to_string(id.value);
    if (world.read(rules.walls, thing.position)) throw mw::InputError(which + " lies in a wall");
    if (!valid(thing)) throw mw::InputError(which + " needs " += rule);
  }
}

void fill_world(mw::Setup& world, const mw::GridMap& map, const Rules& rules, mw::Kind<mw::NoBody, Area> district) {
  check_given<Agent>(world, rules, "agent", "\"carried\" of 0 or more", [](auto& it) { return it.carried >= 0; });
  check_given<Tile>(world, rules, "tile", "a type of 1 or more", [](auto& it) { return it.type >= 1; });
  check_given<Hole>(world, rules, "hole", "a depth of 1 or more", [](auto& it) { return it.depth >= 1; });
  check_given<Obstacle>(world, rules, "obstacle", "", [](auto&) { return true; });
  world.tally(rules.tiles_created, static_cast<double>(world.count<Tile>()) + tiles_carried(world));
  for (mw::Cell low; low.y < map.height(); low.y += district_side) {
    for (low.x = 0; low.x < map.width(); low.x += district_side) {
      const mw::Cell end{std::min(low.x + district_side, map.width()), std::min(low.y + district_side, map.height())};
      world.spawn(district, {}, {low, end - mw::Cell{1, 1}});
    }
  }
}

}  // namespace

void tileworld(mw::Model& model) {
  const int width = model.param("width", 20, "columns of the grid, without a map", mw::at_least(1));
  const int height = model.param("height", 20, "rows of the grid, without a map", mw::at_least(1));
  const int agents = model.param("agents", 8, "how many agents", mw::at_least(0));
  const auto map_file = model.file("map", "a Moving AI .map file that sets the size and the walls");
  const mw::GridMap map = map_file ? mw::GridMap(*map_file) : mw::GridMap(width, height);
  const int sensor_range = model.param("sensor_range", 5, "columns and rows that an agent sees", mw::at_least(0));
  model.space(mw::Space::grid(map.width(), map.height()), std::clamp(2.0 * sensor_range, 4.0, 1.0 * district_side));
  const Rules rules{
      .creation = model.param("creation", 0.1, "chance of a new tile, hole and obstacle, each, per district and step",
                              mw::between(0, 1)),
      .sensor_range = sensor_range,
      .foresight = model.param("foresight", 0, "futures that an agent plans through before a move", mw::at_least(0)),
      .walls = model.field<mw::Static<bool>>("wall"),
      .score = model.total("score", "1 for a tile dropped, 3 if of the hole's type, and 5 more for filling the hole"),
      .holes_filled = model.total("holes_filled", "holes filled to the top"),
      .tiles_created = model.total("tiles_created", "tiles that have appeared"),
      .tiles_used = model.total("tiles_used", "tiles dropped in holes"),
      .tiles_expired = model.total("tiles_expired", "tiles that expired on the ground"),
  };
  model.metric("tiles_on_ground", "tiles that lie about", [](const mw::World& world) { return world.count<Tile>(); });
  model.metric("tiles_carried", "tiles that agents carry", tiles_carried);

  model.type<Agent>("agent").position(&Agent::position).attribute("carried", &Agent::carried);
  model.type<Tile>("tile").position(&Tile::position).attribute("life", &Tile::life).attribute("type", &Tile::type);
  model.type<Hole>("hole")
      .position(&Hole::position)
      .attribute("life", &Hole::life)
      .attribute("type", &Hole::type)
      .attribute("depth", &Hole::depth);
  model.type<Obstacle>("obstacle").position(&Obstacle::position).attribute("life", &Obstacle::life);

  // The declarations are Table 1 of the paper. The environment runs in mid-step, so it never races with the agents.
  const auto removals = [](auto kind) {
    return kind.publishes(mw::removal<Agent>, mw::removal<Tile>, mw::removal<Hole>, mw::removal<Obstacle>);
  };
  const auto district = removals(model.process<Area>("environment", [=](auto& self) { change_district(self, rules); }))
                            .schedule({.from = 0.5, .to = 0.5})
                            .publishes(&Tile::position, &Tile::life, &Tile::type)
                            .publishes(&Hole::position, &Hole::life, &Hole::type, &Hole::depth)
                            .publishes(&Obstacle::position, &Obstacle::life)
                            .subscribes(&Agent::position, &Agent::carried);
  const auto work = [=](Self& self) { self->carried == nothing ? fetch_tile(self, rules) : deliver_tile(self, rules); };
  const auto agent = removals(model.agent<Agent, Intention>("agent", work))
                         .schedule(mw::simultaneous())
                         .publishes(&Agent::position, &Agent::carried, &Tile::position, &Hole::depth)
                         .subscribes(&Tile::life, &Tile::type, &Hole::position, &Hole::life, &Hole::type)
                         .subscribes(&Obstacle::position, &Obstacle::life);

  model.setup([=](mw::Setup& world) {
    world.fill(rules.walls, [&](mw::Cell cell) { return !map.is_open(cell); });
    fill_world(world, map, rules, district);
    world.populate(agent, agents, [&](auto) {
      const auto cell = world.random_cell(rules.walls, false, world.random());
      if (!cell) throw mw::InputError("the map has no open cell to put an agent on");
      return Agent{*cell};
    });
  });
}

}  // namespace bundled
