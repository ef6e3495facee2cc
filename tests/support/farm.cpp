#include "support/farm.hpp"

#include <stdexcept>

namespace mw::test {
namespace {

struct Animal {
  Vec2 position;
  std::int16_t age = 0;
  bool tame = false;
  float weight = 0;
  Id mother;
};

struct Post {
  Vec2 position;
};

struct Rules {
  std::string ending;
  int ends_at;
  int breeds_at;
};

void live(Self<Animal>& self, const Rules& rules) {
  self.act()
      .set(&Animal::age, static_cast<std::int16_t>(self->age + 1))
      .move_to(self.space().random_point(self.random()));
  if (self->age + 1 == rules.breeds_at) self.act().spawn(self.kind(), Animal{self->position, 0, true, 0.1F, self.id()});
  if (self.step() < rules.ends_at) return;
  if (rules.ending == "stop") self.act().stop();
  if (rules.ending == "sleep") self.sleep();
  if (rules.ending == "throw") throw std::runtime_error("the barn is on fire");
}

void define(Model& model) {
  const int animals = model.param("animals", 2, "how many", between(0, 1000));
  const double step = model.param("step", 1.0, "the length of a step", above(0));
  const bool torus = model.param("torus", false, "whether the edges meet");
  const Rules rules{model.choice("ending", {"none", "stop", "sleep", "throw"}, "what happens at ends_at"),
                    model.param("ends_at", 3, "a step"), model.param("breeds_at", -1, "an age")};
  const auto note = model.file("note", "any text");

  model.space(Space::continuous(10, 4, torus ? Edges::torus : Edges::bounded));
  model.type<Animal>("animal")
      .position(&Animal::position)
      .attribute("age", &Animal::age)
      .attribute("is_tame", &Animal::tame)
      .attribute("weight", &Animal::weight)
      .attribute("mother", &Animal::mother);
  model.type<Post>("post").position(&Post::position);
  model.field<std::uint8_t>("depth", 7);
  const auto animal =
      model.agent<Animal>("animal", [=](auto& self) { live(self, rules); }).schedule(simultaneous(step));
  model.metric("ages", "the sum of all ages", [](const World& world) {
    double sum = 0;
    for (const auto& each : world.all<Animal>()) sum += each->age;
    return sum;
  });
  model.metric("note_bytes", "the size of the note",
               [size = note ? note->text.size() : 0](const World& /*world*/) { return static_cast<double>(size); });
  model.setup([=](Setup& world) { world.populate(animal, animals, [](auto) { return Animal{}; }); });
}

}  // namespace

Definition farm() { return {"farm", "animals that age", define}; }

}  // namespace mw::test
