#include "cli/starter_project.hpp"

#include <string_view>

namespace mw::detail {
namespace {

constexpr std::string_view name_mark = "@NAME@";

constexpr const char* build_file =
    R"(project('@NAME@', 'cpp', default_options: ['cpp_std=c++20', 'buildtype=release', 'warning_level=2'])

# An installed Maswarp, or else the one in subprojects/.
maswarp = dependency('maswarp', allow_fallback: true)

model = static_library('model', 'model.cpp', dependencies: maswarp)
program = executable('@NAME@', 'main.cpp', link_with: model, dependencies: maswarp)
test('model', executable('model_test', 'model_test.cpp', link_with: model, dependencies: maswarp), depends: program)
)";

constexpr const char* model_header = R"(#pragma once

#include <maswarp/maswarp.hpp>

mw::Definition my_model();
)";

constexpr const char* model_source =
    R"(// People wander over a torus. Whoever meets someone who has heard a rumour may hear it too.

#include "model.hpp"

namespace {

// What others can sense. It changes only through actions.
struct Person {
  mw::Vec2 position;
  bool informed = false;
};

struct Rules {
  double earshot;
  double gossip;
};

// One step of one person. It may run on any thread, and more than once: keep nothing in global variables.
void live(mw::Self<Person>& self, const Rules& rules) {
  bool informed = self->informed;
  for (const auto& other : self.others_within<Person>(rules.earshot)) {
    if (other->informed && self.random().chance(rules.gossip)) informed = true;
  }
  self.act().set(&Person::informed, informed).move_by(self.random().direction());
}

double count_informed(const mw::World& world) {
  double informed = 0;
  for (const auto& person : world.all<Person>()) informed += person->informed ? 1 : 0;
  return informed;
}

void define(mw::Model& model) {
  const int people = model.param("people", 2000, "how many people", mw::at_least(1));
  const double side = model.param("side", 100.0, "width and height of the world", mw::above(0));
  const Rules rules{
      .earshot = model.param("earshot", 2.0, "distance within which people talk", mw::above(0)),
      .gossip = model.param("gossip", 0.2, "chance that a meeting passes the rumour on", mw::between(0, 1)),
  };

  model.space(mw::Space::continuous(side, side, mw::Edges::torus), rules.earshot);
  model.type<Person>("person").position(&Person::position).attribute("informed", &Person::informed);
  const auto person = model.agent<Person>("person", [=](auto& self) { live(self, rules); }).schedule(mw::random_order());
  model.metric("informed", "people who have heard the rumour", count_informed);
  model.setup([=](mw::Setup& world) {
    world.populate(person, people, [&](auto i) { return Person{world.space().random_point(world.random()), i == 0}; });
  });
}

}  // namespace

mw::Definition my_model() { return {"@NAME@", "a rumour spreads among people who wander", define}; }
)";

constexpr const char* main_source = R"(#include "model.hpp"

int main(int argc, char** argv) { return mw::main(argc, argv, {my_model()}); }
)";

constexpr const char* test_source = R"(#include <iostream>

#include "model.hpp"

int main() {
  int failures = 0;
  const auto check = [&](bool holds, const char* claim) {
    std::cout << (holds ? "passed: " : "FAILED: ") << claim << '\n';
    failures += holds ? 0 : 1;
  };

  const mw::Summary parallel = mw::run(my_model(), {.until = 30, .engine = {.threads = 2}});
  const mw::Summary sequential = mw::run(my_model(), {.until = 30, .engine = {.sync = mw::Sync::sequential}});
  const mw::Summary silent = mw::run(my_model(), {.until = 30, .params = {{"gossip", 0.0}}});
  check(parallel.digest == sequential.digest, "two threads give the sequential history");
  check(parallel.metrics.at("informed") > 1, "the rumour spreads");
  check(silent.metrics.at("informed") == 1, "without gossip it does not");
  return failures == 0 ? 0 : 1;
}
)";

constexpr const char* scenario_text = R"(model = "@NAME@"
seed = 1
until = 100

[params]
people = 2000
gossip = 0.2
)";

constexpr const char* readme = R"(# @NAME@

A Maswarp model. Its rules are in `model.cpp`, and `@NAME@.toml` is a scenario for it.

```sh
meson setup build
meson test -C build
build/@NAME@ models @NAME@
build/@NAME@ run @NAME@.toml --out results
build/@NAME@ verify @NAME@.toml
```

The build uses an installed Maswarp, found through `pkg-config`. Without one it uses `subprojects/maswarp`.
)";

}  // namespace

std::vector<TextFile> starter_project(const std::string& name, const std::string& git_url) {
  std::vector<TextFile> files{
      {"meson.build", build_file},     {"model.hpp", model_header},
      {"model.cpp", model_source},     {"main.cpp", main_source},
      {"model_test.cpp", test_source}, {name + ".toml", scenario_text},
      {"README.md", readme},           {".gitignore", "/build/\n/results/\n/subprojects/maswarp/\n"}};
  for (TextFile& file : files) {
    for (std::size_t at = 0; (at = file.text.find(name_mark, at)) != std::string::npos;) {
      file.text.replace(at, name_mark.size(), name);
    }
  }
  if (!git_url.empty()) {
    files.push_back({"subprojects/maswarp.wrap", "[wrap-git]\nurl = " + git_url + "\nrevision = HEAD\n"});
  }
  return files;
}

}  // namespace mw::detail
