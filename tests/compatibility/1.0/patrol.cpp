// Rulesets, grid maps, a lookahead and an agent that another program may play.

#include <optional>
#include <vector>

#include <maswarp/grid_map.hpp>
#include <maswarp/outside.hpp>
#include <maswarp/rulesets.hpp>

#include "models.hpp"

namespace {

struct Guard {
  mw::Cell position;
  mw::Cell goal;
};

struct Chief {
  int alert = 0;
  mw::Cumulative<int> orders;
  mw::Static<int> badge;
};

struct Memory {
  mw::Cell next;
  mw::Id chief;
  bool blocked = false;
  int letters = 0;
};

using Rules = mw::Rulesystem<Guard, Memory>;

Rules rules_for(const mw::GridMap& map, mw::Tally steps) {
  const Rules::Sensor look = [map](Rules::Agent& self, Memory& memory) {
    std::vector<mw::Cell> cells = self.space().neighbours(self->position);
    self.random().shuffle(cells);
    memory.next = cells.front();
    memory.blocked = !map.is_open(memory.next);
  };
  const Rules::Condition free = [](const Memory& memory) { return !memory.blocked; };
  const Rules::Consequence walk = [steps](Memory& memory, mw::Effectors& effectors) {
    effectors.act([steps, next = memory.next](mw::Action& action) { action.move_to(next).tally(steps); });
  };
  Rules rules;
  rules.listen([](auto& self, Memory& memory) { memory.letters += static_cast<int>(self.message_count()); })
      .sense(look);
  rules.ruleset("move").rule("walk", free, walk, 0.75);
  rules.rule(
      "complain", [](const Memory&) { return true; },
      [](Memory& memory, mw::Effectors& effectors) { effectors.send(memory.chief, memory.next); }, 1);
  rules.ruleset("answer", 2)
      .rule(
          "reply", [](const Memory& memory) { return memory.letters > 0; },
          [](Memory& memory, mw::Effectors& effectors) {
            --memory.letters;
            effectors.send(memory.chief, mw::Cell{effectors.random().below(5), 0}, 0.5);
          });
  return rules;
}

void command(mw::Self<Chief>& self, const mw::Outside& program) {
  std::vector<mw::Json> complaints;
  for (const auto& [sender, sent, cell] : self.messages<mw::Cell>()) {
    complaints.push_back(mw::Json::object({{"from", sender}, {"at", sent}, {"cell", cell}}));
    if (cell.y != 0) self.send(sender, true, 0.25);
  }
  const mw::Json percept = mw::Json::object({{"alert", self->alert}, {"complaints", mw::Json::list(complaints)}});
  const std::vector<mw::Json> orders =
      program ? program.ask(self, percept)
              : std::vector{mw::Json::object({{"alert", complaints.size()}, {"orders", 1}, {"badge", 0}})};
  for (const mw::Json& order : orders) {
    mw::Action action = self.act(0.25);
    mw::write_attribute(action, self.id(), &Chief::alert, order["alert"]);
    mw::write_attribute(action, self.id(), &Chief::orders, order["orders"]);
    mw::write_attribute(action, self.id(), &Chief::badge, order["badge"]);
  }
}

void define(mw::Model& model) {
  const std::optional<mw::TextFile> map_file = model.file("map", "a Moving AI map");
  const std::optional<mw::TextFile> task_file = model.file("tasks", "where the guards start");
  const mw::GridMap map = map_file ? mw::GridMap(*map_file) : mw::GridMap(6, 4);
  const std::vector<mw::RouteTask> tasks =
      task_file ? mw::read_route_tasks(*task_file, map) : std::vector<mw::RouteTask>{{{0, 0}, {5, 3}}};
  model.space(mw::Space::grid(map.width(), map.height()));
  model.lookahead(0.25);
  model.type<Guard>("guard").position(&Guard::position).attribute("goal", &Guard::goal);
  auto chief_type = model.type<Chief>("chief").attribute("alert", &Chief::alert).attribute("orders", &Chief::orders);
  chief_type.attribute("badge", &Chief::badge).index(&Chief::alert);

  const auto guards = model.agent<Guard, mw::Mind<Memory>>("guard", rules_for(map, model.total("steps")))
                          .schedule(mw::simultaneous(0.5));
  auto chief = model.agent<Chief>("chief").schedule(mw::Schedule{2, 0.5, 0.5});
  const mw::Outside program(model, chief, "chief");
  chief.behave([=](mw::Self<Chief>& self) { command(self, program); });
  const mw::Tally rounds = model.total("rounds");
  const auto clerk = model.process("clerk", [=](mw::Process<>& self) { self.tally(rounds); })
                         .schedule(mw::random_order())
                         .committed_only();
  model.metric("places", "where the guards are", [=](const mw::World& world) {
    std::size_t sum = map.size();
    for (const auto& guard : world.all<Guard>()) sum += map.contains(guard->position) ? map.index(guard->position) : 0;
    return static_cast<double>(sum);
  });

  model.setup([=](mw::Setup& world) {
    const mw::Id id = world.spawn(chief, {0, 0, 7});
    world.spawn(clerk);
    for (const auto& [start, goal] : tasks)
      world.spawn(guards, {start, goal}, {.memory = {start, id}, .busy_until = 1});
  });
}

}  // namespace

mw::Definition patrol_model() { return {"patrol", "guards with rules, and their chief", define}; }
