#include <doctest/doctest.h>

#include <string>
#include <vector>

#include "support/checks.hpp"
#include "support/program.hpp"
#include "support/skip.hpp"

namespace mw::test {
namespace {

/// One sum that a compiler would contract, and a loop and a pair that GCC's vectorisers would.
constexpr const char* fusable_sums = R"(
#include <maswarp/geometry.hpp>
double overlap(mw::Vec2 a, mw::Vec2 b) { return dot(a, b); }
void turn(mw::Vec2* __restrict to, const mw::Vec2* from, const mw::Vec2* by, int count) {
  for (int i = 0; i < count; ++i)
    to[i] = {from[i].x * by[i].x - from[i].y * by[i].y, from[i].x * by[i].y + from[i].y * by[i].x};
}
void shear(mw::Vec2* __restrict to, const mw::Vec2* a) { *to = {a[0].x * a[1].x - a[2].x, a[0].y * a[1].y + a[2].y}; }
)";

/// The assembly, or the errors. None of the build's own flags is passed.
Outcome compiled_by(const std::string& compiler, const std::vector<std::string>& flags) {
  const Scratch folder;
  std::vector<std::string> command{compiler,
                                   "-std=c++20",
                                   "-S",
                                   "-o-",
                                   "-I" + source_path("include").string(),
                                   folder.write("sums.cpp", fusable_sums)};
  command.insert(command.end(), flags.begin(), flags.end());
  return execute(command);
}

bool compiles_for_x86(const std::string& compiler) {
  if (execute({"sh", "-c", compiler + " -dumpmachine"}).out.starts_with("x86_64")) return true;
  skip("there is no " + compiler + " for x86-64");
  return false;
}

void check_nothing_is_fused(const std::string& compiler) {
  const Outcome outcome = compiled_by(compiler, {"-O3", "-march=haswell", "-Wall", "-Werror"});
  CHECK(outcome.err == "");
  CHECK(outcome.out.find("vmul") != std::string::npos);
  for (const std::string fused : {"vfm", "vfnm"}) CHECK(outcome.out.find(fused) == std::string::npos);
}

void check_flag_is_refused(const std::string& compiler, const std::string& flag, const std::string& advice) {
  CAPTURE(flag);
  const Outcome outcome = compiled_by(compiler, {flag, "-fsyntax-only"});
  CHECK(outcome.status != 0);
  check_holds(outcome.err, advice);
}

TEST_CASE("GCC fuses nothing in a model, and refuses the flags that change results") {
  if (!compiles_for_x86("g++")) return;
  check_nothing_is_fused("g++");
  for (const char* flag : {"-Ofast", "-freciprocal-math", "-ffinite-math-only"})
    check_flag_is_refused("g++", flag, "pass -fno-fast-math");
  check_flag_is_refused("g++", "-mfpmath=387", "pass -msse2 -mfpmath=sse");
  CHECK(compiled_by("g++", {"-Ofast", "-fno-fast-math", "-fno-trapping-math"}).status == 0);
  CHECK(compiled_by("g++", {"-Ofast", "-DMASWARP_ALLOW_INEXACT_MATH"}).status == 0);
}

TEST_CASE("Clang fuses nothing in a model, and refuses the flags that change results") {
  if (!compiles_for_x86("clang++")) return;
  check_nothing_is_fused("clang++");
  for (const char* flag : {"-ffast-math", "-freciprocal-math"})
    check_flag_is_refused("clang++", flag, "pass -fno-fast-math");
}

}  // namespace
}  // namespace mw::test
