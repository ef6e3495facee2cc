#include "interpreter/comparison.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "interpreter/adapter.hpp"

namespace mw::test::naive {
namespace {

std::string in_hex(const Bytes& bytes) {
  std::string digits;
  for (const char byte : bytes) digits += fmt::format("{:02x}", static_cast<unsigned char>(byte));
  return digits;
}

std::vector<std::string> lines_of(const Outcome& outcome) {
  std::vector<std::string> lines;
  for (const auto& [instant, lp, text] : outcome.notes)
    lines.push_back(fmt::format("({}, {}) LP {} noted {}", instant.time, instant.microstep, lp.value, text));
  if (outcome.failure) {
    lines.push_back(fmt::format("LP {} fails at {}", outcome.failure->lp.value, outcome.failure->time));
    return lines;
  }
  const EngineStats& counts = outcome.counts;
  lines.push_back(fmt::format("the end at {}", outcome.end_time));
  lines.push_back(fmt::format("{} activations, {} actions, {} refused, {} messages dropped", counts.activations,
                              counts.actions, counts.refused, counts.dropped_messages));
  for (const auto& [type, objects] : outcome.objects) {
    for (const auto& [id, bytes] : objects) lines.push_back(fmt::format("{} {} is {}", type, id.value, in_hex(bytes)));
  }
  for (const auto& [name, value] : outcome.metrics) lines.push_back(fmt::format("{} = {}", name, value));
  return lines;
}

}  // namespace

std::string difference(const Outcome& interpreted, const Outcome& engine) {
  const std::vector<std::string> expected = lines_of(interpreted);
  const std::vector<std::string> found = lines_of(engine);
  const auto [left, right] = std::ranges::mismatch(expected, found);
  if (left != expected.end() || right != found.end()) {
    return fmt::format("the interpreter has [{}] and the engine [{}]", left == expected.end() ? "nothing" : *left,
                       right == found.end() ? "nothing" : *right);
  }
  return interpreted.failure || interpreted.fields == engine.fields ? "" : "the fields differ";
}

Comparison compare(const Trial& trial) {
  const Outcome interpreted = interpret(declarations_of(trial), trial.until);
  if (const std::string words = difference(interpreted, run_engine(trial, true)); !words.empty())
    return {interpreted, words};
  // Tracing may change the engine's path.
  Outcome untraced = run_engine(trial, false);
  untraced.notes = interpreted.notes;
  const std::string words = difference(interpreted, untraced);
  return {interpreted, words.empty() ? "" : "untraced, " + words};
}

}  // namespace mw::test::naive
