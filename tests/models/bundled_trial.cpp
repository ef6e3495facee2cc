#include "models/bundled_trial.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

#include "scenarios/bundled.hpp"
#include "schema/value.hpp"

namespace mw::test {
namespace {

template <class Items>
auto named(const Items& items, const std::string& name) {
  const auto found = std::find_if(items.begin(), items.end(), [&](const auto& item) { return item.name == name; });
  REQUIRE_MESSAGE(found != items.end(), name);
  return found;
}

void put(std::byte* to, detail::Scalar scalar, double value) {
  if (scalar == detail::Scalar::id && value == no_id) return detail::store(to, Id{});
  detail::with_scalar(scalar, [&](auto zero) { detail::store(to, static_cast<decltype(zero)>(value)); });
}

}  // namespace

Trial bundled(const std::string& model, Time until, const Params& params) {
  return {.define = bundled_model(model).define, .until = until, .params = params};
}

void give(Trial& trial, const std::string& type, const std::vector<Numbers>& rows) {
  const detail::Schema schema = compiled_model_of(trial).schema;
  const detail::Type& layout = *named(schema.types, type);
  detail::Objects objects{layout.index, rows.size(), {}, std::vector<std::byte>(rows.size() * layout.struct_size)};
  for (std::size_t row = 0; row < rows.size(); ++row) {
    std::size_t column = 0;
    for (std::size_t i = 0; i < layout.visible; ++i) {
      const detail::Format& format = layout.attributes[i].format;
      std::byte* value = &objects.rows[row * layout.struct_size + layout.attributes[i].offset];
      for (int part = 0; part < format.parts; ++part) {
        put(value + part * format.size / format.parts, format.scalar, rows[row].at(column++));
      }
    }
  }
  trial.input.objects.push_back(objects);
}

void give_field(Trial& trial, const std::string& field, const Numbers& cells) {
  const detail::Schema schema = compiled_model_of(trial).schema;
  const auto layout = named(schema.fields, field);
  detail::FieldValues given{static_cast<std::uint32_t>(layout - schema.fields.begin()), {}};
  given.values.resize(cells.size() * layout->format.size);
  for (std::size_t i = 0; i < cells.size(); ++i)
    put(&given.values[i * layout->format.size], layout->format.scalar, cells[i]);
  trial.input.fields.push_back(given);
}

TextFile map_of(const std::vector<std::string>& rows) {
  return {"test.map", fmt::format("type octile\nheight {}\nwidth {}\nmap\n{}\n", rows.size(), rows.at(0).size(),
                                  fmt::join(rows, "\n"))};
}

History played(const Trial& trial) {
  History history = run(trial);
  REQUIRE(history.error == "");
  return history;
}

void check_refused(const Trial& trial, const std::string& words) {
  const std::string error = run(trial).error;
  CHECK_MESSAGE(error.find(words) != std::string::npos, error);
}

History played_every_way(const Trial& trial) {
  std::vector<Way> eight_clps{under_adversary(7, Partition::fixed, 8), under_adversary(8, Partition::fixed, 8)};
  for (const int threads : {1, 2, 3, 8}) {
    eight_clps.push_back(on_threads(threads, Sync::optimistic, Partition::fixed));
    eight_clps.back().engine.clps = 8;
  }
  CHECK(run_every_way(trial, eight_clps).stats.rolled_back > 0);

  std::vector<Way> adversaries;
  for (std::uint64_t seed = 10; seed < 26; ++seed) adversaries.push_back(under_adversary(seed));
  const EngineStats forced = run_every_way(trial, adversaries).stats;
  CHECK(forced.splits > 0);
  CHECK(forced.merges > 0);
  CHECK(forced.migrations > 0);
  return run_every_way(trial);
}

std::multiset<Cell> places(const History& history, const std::string& type) {
  const Numbers xs = history.column(type, "x");
  const Numbers ys = history.column(type, "y");
  std::multiset<Cell> cells;
  for (std::size_t i = 0; i < xs.size(); ++i) cells.insert({static_cast<int>(xs[i]), static_cast<int>(ys[i])});
  return cells;
}

double sum(const Numbers& numbers) { return std::accumulate(numbers.begin(), numbers.end(), 0.0); }

}  // namespace mw::test
