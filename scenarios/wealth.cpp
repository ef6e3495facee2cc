// The Boltzmann wealth model: in each step, everybody who has a coin gives one to somebody at random.

#include <cstdint>
#include <map>
#include <maswarp/maswarp.hpp>

namespace bundled {
namespace {

struct Person {
  mw::Cumulative<int> coins{1};
};

double coins(const mw::World& world) {
  double total = 0;
  for (const auto& person : world.all<Person>()) total += person->coins;
  return total;
}

/// One less twice the area under the Lorenz curve.
double gini(const mw::World& world) {
  std::map<int, double> people_with;
  for (const auto& person : world.all<Person>()) ++people_with[person->coins];
  double people = 0;
  double total = 0;
  double area = 0;
  for (const auto& [each, count] : people_with) {
    area += count * (total + count * each / 2);
    people += count;
    total += count * each;
  }
  return total == 0 ? 0 : 1 - 2 * area / (people * total);
}

}  // namespace

void wealth(mw::Model& model) {
  const int agents = model.param("agents", 100'000, "how many agents", mw::at_least(1));
  const auto give = [=](mw::Self<Person>& self) {
    if (self->coins <= 0) return;
    // Set-up numbers the agents from 0.
    const mw::Id other{self.random().below<std::uint64_t>(agents)};
    self.act().add(&Person::coins, -1).add(other, &Person::coins, 1);
  };
  model.type<Person>("person").attribute("coins", &Person::coins).by_id_only();
  const auto person = model.agent<Person>("person", give).schedule(mw::simultaneous());
  model.metric("coins", "coins that all agents hold together", coins);
  model.metric("gini", "inequality of their coins, from 0 to 1", gini);
  model.setup([=](mw::Setup& world) {
    world.populate(person, agents, [](auto) { return Person{}; });
    if (!world.given<Person>()) return;
    const auto people = world.all<Person>();
    if (std::ssize(people) != agents || people[agents - 1].id.value + 1 != people.size())
      throw mw::InputError(R"(the ids in [input] must count from 0, and "agents" must be their number)");
  });
}

}  // namespace bundled
