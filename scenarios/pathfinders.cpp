// Each walker plans a shortest route on a Moving AI map, which takes simulated time, and then walks it.

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <maswarp/grid_map.hpp>
#include <maswarp/maswarp.hpp>
#include <numbers>
#include <optional>
#include <queue>
#include <string>
#include <tuple>
#include <vector>

namespace bundled {
namespace {

struct Walker {
  mw::Static<int> task;
  mw::Cell position;
  double walked = 0;
};

/// The cells from the start to the goal, both included. Empty if there is no way.
using Route = std::vector<mw::Cell>;

/// The length of a shortest route where there are no walls.
double octile_distance(mw::Cell from, mw::Cell to) {
  const int across = std::abs(to.x - from.x);
  const int down = std::abs(to.y - from.y);
  return std::abs(across - down) + std::numbers::sqrt2 * std::min(across, down);
}

/// A* search. One unit of cost is one cell expanded.
Route shortest_route(const mw::GridMap& map, const mw::RouteTask& task, mw::Effort<Route>& effort) {
  struct Best {
    double length = mw::never;
    mw::Cell previous;
  };
  using Candidate = std::tuple<double, double, mw::Cell>;  // estimate of the whole, length so far, cell
  std::vector<Best> best(map.size());
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> frontier;
  const auto reach = [&](mw::Cell cell, mw::Cell previous, double length) {
    if (length >= best[map.index(cell)].length) return;
    best[map.index(cell)] = {length, previous};
    frontier.emplace(length + octile_distance(cell, task.goal), length, cell);
  };

  for (reach(task.start, task.start, 0); !frontier.empty();) {
    const auto [estimate, length, cell] = frontier.top();
    frontier.pop();
    if (length > best[map.index(cell)].length) continue;
    effort.spend();
    if (cell == task.goal) {
      Route route{cell};
      while (route.back() != task.start) route.push_back(best[map.index(route.back())].previous);
      return {route.rbegin(), route.rend()};
    }
    for (const mw::Cell move : {mw::Cell{1, 0}, {1, 1}, {0, 1}, {-1, 1}, {-1, 0}, {-1, -1}, {0, -1}, {1, -1}}) {
      const mw::Cell next = cell + move;
      if (map.can_step(cell, next)) reach(next, cell, length + octile_distance(cell, next));
    }
  }
  return {};
}

/// Issues every move at once, each with the delay after which the walker gets there.
void walk(mw::Self<Walker>& self, const Route& route, mw::Tally arrived) {
  double length = 0;
  for (std::size_t i = 1; i < route.size(); ++i) {
    length += octile_distance(route[i - 1], route[i]);
    self.act(length).set(&Walker::position, route[i]).set(&Walker::walked, self->walked + length);
  }
  self.act(length).tally(arrived);
}

void check_given(const mw::Setup& world, const mw::GridMap& map, std::size_t tasks) {
  for (const auto& [id, offset, walker] : world.all<Walker>()) {
    const std::string which = "walker " + std::to_string(id.value);
    if (!map.is_open(walker.position) && !map.is_water(walker.position))
      throw mw::InputError(which + " stands in a wall");
    if (static_cast<std::size_t>(walker.task) >= tasks) {
      throw mw::InputError(which + " has the task " + std::to_string(walker.task) + ", which is not in \"tasks\"");
    }
  }
}

}  // namespace

void pathfinders(mw::Model& model) {
  const auto map_file = model.file("map", "a Moving AI .map file");
  const auto task_file = model.file("tasks", "a Moving AI .scen file for that map");
  const double knob = model.param("knob", 0.001, "time that planning takes for each cell expanded", mw::at_least(0));
  const bool has_files = map_file && task_file;
  const mw::GridMap map = has_files ? mw::GridMap(*map_file) : mw::GridMap(1, 1);
  const auto tasks = has_files ? mw::read_route_tasks(*task_file, map) : std::vector<mw::RouteTask>();
  const mw::Tally arrived = model.total("arrived", "walkers at their goals");
  const mw::Tally unreachable = model.total("unreachable", "walkers whose goals are walled off");

  model.space(mw::Space::grid(map.width(), map.height()));
  const auto walls = model.field<mw::Static<bool>>("wall");  // for the report to draw; planning uses `map`
  model.type<Walker>("walker")
      .attribute("task", &Walker::task)
      .position(&Walker::position)
      .attribute("walked", &Walker::walked)
      .by_id_only();
  const auto planning = model.deliberation<mw::RouteTask, Route>(
      "route", {.knob = knob}, [=](const auto& task, auto& effort) { return shortest_route(map, task, effort); });
  const auto walker = model.agent<Walker>("walker", [=](mw::Self<Walker>& self) {
    if (self.timer_fired()) self.deliberate(planning, {self->position, tasks[self->task].goal});
    for (const auto& conclusion : self.conclusions(planning)) {
      if (!conclusion.result->empty()) return walk(self, *conclusion.result, arrived);
      self.tally(unreachable);
      self.note("its goal is walled off");
    }
  });
  model.metric("walked", "distance that all have walked", [](const mw::World& world) {
    double sum = 0;
    for (const auto& each : world.all<Walker>()) sum += each->walked;
    return sum;
  });
  model.setup([=](mw::Setup& world) {
    if (!has_files) throw mw::InputError(R"(pathfinders needs the parameters "map" and "tasks")");
    check_given(world, map, tasks.size());
    world.fill(walls, [&](mw::Cell cell) { return !map.is_open(cell); });
    world.populate(walker, std::ssize(tasks), [&](auto row) {
      return Walker{static_cast<int>(row), tasks[row].start};
    });
  });
}

}  // namespace bundled
