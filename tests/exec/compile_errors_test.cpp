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

}  // namespace
}  // namespace mw::test
