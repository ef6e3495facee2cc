#include <doctest/doctest.h>

#include <string>

#include "support/program.hpp"

namespace mw::test {
namespace {

/// Each mistake stands in a function of its own, so that one run of the compiler meets them all.
constexpr const char* mistakes = R"(
#include <maswarp/maswarp.hpp>
#include <memory>
struct Rock {
  mw::Static<int> age;
  mw::Cumulative<int> moss;
  int colour = 0;
};
void a(mw::Self<Rock>& self) { self.act().set(&Rock::age, 1); }
void b(mw::Self<Rock>& self) { self.act().set(&Rock::moss, 1); }
void c(mw::Self<Rock>& self) { self.act().add(&Rock::colour, 1); }
void d(mw::Model& model) { model.process<std::unique_ptr<int>>("hoarder"); }
void e(mw::Self<Rock>& self) { self.send(self.id(), &self); }
)";

std::size_t occurrences(const std::string& text, const std::string& word) {
  std::size_t count = 0;
  for (auto at = text.find(word); at != std::string::npos; at = text.find(word, at + 1)) ++count;
  return count;
}

TEST_CASE("each mistake in a model gives one readable compiler message") {
  const Scratch folder;
  const Outcome outcome = execute({"c++", "-std=c++20", "-fsyntax-only", "-I" + source_path("include").string(),
                                   folder.write("mistakes.cpp", mistakes)});
  INFO(outcome.err);
  CHECK(outcome.status != 0);
  CHECK(occurrences(outcome.err, "error: ") == 5);
  for (const char* message : {"a static attribute is set at creation", "a cumulative attribute cannot be set",
                              "only an mw::Cumulative attribute", "private state must be copyable", "must be made of"})
    CHECK(occurrences(outcome.err, message) > 0);
}

constexpr const char* fractions = R"(#include <maswarp/maswarp.hpp>
struct Rock { int colour = 0; mw::Cumulative<int> moss; mw::Static<int> age; float size = 0; };
void f(mw::Self<Rock>& self, mw::Model& model, mw::Setup& setup, mw::Field<int> field, double real) {
  self.act().set(&Rock::colour, 7).set(&Rock::size, real).set(&Rock::colour, self->age).add(&Rock::moss, 1L);
  self.act().set(&Rock::colour, 0.7);
  self.act().set(self.id(), &Rock::colour, self->size);
  self.act().add(&Rock::moss, real);
  self.act().set(field, {}, real);
  setup.set(field, {}, real);
  setup.fill(field, [](mw::Cell) { return 0.5; });
  setup.create(Rock{0, 0, 0.5});
  model.field<int>("depth", 0.5);
  self.random().between(0, real);
}
)";

TEST_CASE("a real number for a whole one gives a warning at its line, with no flag") {
  const Scratch folder;
  const Outcome outcome = execute({"c++", "-std=c++20", "-fsyntax-only", "-ffp-contract=off",
                                   "-I" + source_path("include").string(), folder.write("fractions.cpp", fractions)});
  INFO(outcome.err);
  CHECK(outcome.status == 0);
  CHECK(occurrences(outcome.err, "warning: ") == 9);
  for (int line = 5; line <= 13; ++line)
    CHECK(occurrences(outcome.err, "fractions.cpp:" + std::to_string(line) + ":") > 0);
}

}  // namespace
}  // namespace mw::test
