// Schelling's segregation: a household with too few neighbours of its own group moves to a random empty cell.

#include <cstdint>
#include <maswarp/maswarp.hpp>
#include <string>

namespace bundled {
namespace {

struct Household {
  mw::Cell home;
  mw::Static<int> group;
};

struct Mood {
  bool content = false;
};

constexpr std::uint8_t vacant = 0;
constexpr int last_group = 254;

std::uint8_t mark_of(const Household& household) { return static_cast<std::uint8_t>(household.group + 1); }

struct Town {
  int radius, needed;
  mw::Field<std::uint8_t> occupant;
  mw::Tally content, moves;
};

void consider_moving(mw::Self<Household, Mood>& self, const Town& town) {
  const std::uint8_t mark = mark_of(self.body());
  const bool content = self.window(town.occupant, self->home, town.radius).count(mark) > town.needed;
  if (content != self.state().content) self.tally(town.content, content ? 1 : -1);
  self.state().content = content;
  if (content) return;
  if (const auto to = self.random_cell(town.occupant, vacant, self.random())) {
    self.act()
        .require(town.occupant, *to, vacant)
        .set(town.occupant, *to, mark)
        .set(town.occupant, self->home, vacant)
        .set(&Household::home, *to)
        .tally(town.moves)
        .wake_if_refused();
  }
}

Household settle(mw::Setup& world, const Town& town, const Household& household) {
  if (household.group < 0 || household.group > last_group) {
    throw mw::InputError("a household's group is " + std::to_string(household.group) + "; use 0 to 254");
  }
  if (world.read(town.occupant, household.home) != vacant) {
    throw mw::InputError("two households share the cell x = " + std::to_string(household.home.x) +
                         ", y = " + std::to_string(household.home.y));
  }
  world.set(town.occupant, household.home, mark_of(household));
  return household;
}

}  // namespace

void schelling(mw::Model& model) {
  const int width = model.param("width", 100, "columns of the grid", mw::at_least(1));
  const int height = model.param("height", 100, "rows of the grid", mw::at_least(1));
  const int agents = model.param("agents", 8000, "households, half in each group", mw::at_least(0));
  model.space(mw::Space::grid(width, height));
  const Town town{
      .radius = model.param("radius", 2, "columns and rows that a neighbourhood reaches", mw::at_least(0)),
      .needed = model.param("needed", 8, "neighbours of its group that a household wants", mw::at_least(0)),
      .occupant = model.field<std::uint8_t>("occupant", vacant),
      .content = model.total(),
      .moves = model.total("moves", "moves made"),
  };

  model.type<Household>("household").position(&Household::home).attribute("group", &Household::group).by_id_only();
  const auto household = model.agent<Household, Mood>("household", [=](auto& self) { consider_moving(self, town); })
                             .schedule(mw::random_order());
  model.metric("content", "share that did not want to move at their last activation", [=](const mw::World& world) {
    const auto households = static_cast<double>(world.count<Household>());
    return households == 0 ? 0 : world.value(town.content) / households;
  });
  model.setup([=](mw::Setup& world) {
    for (const auto& given : world.all<Household>()) settle(world, town, given.object);
    world.populate(household, agents, [&](std::int64_t i) {
      const auto home = world.random_cell(town.occupant, vacant, world.random());
      if (!home) throw mw::InputError("the grid has room for " + std::to_string(i) + " agents; lower \"agents\"");
      return settle(world, town, {*home, static_cast<int>(i % 2)});
    });
  });
}

}  // namespace bundled
