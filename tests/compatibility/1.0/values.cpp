// What needs no run: geometry, Space, Random, Json and the public structs. Each group's results are one metric.

#include <array>
#include <functional>
#include <unordered_set>
#include <vector>

#include <maswarp/grid_map.hpp>
#include <maswarp/json.hpp>
#include <maswarp/rulesets.hpp>

#include "models.hpp"

namespace {

void geometry(Checksum& seen) {
  constexpr mw::Vec2 a{3, 4};
  constexpr mw::Cell cell{.x = 2, .y = -1};
  mw::Vec2 v = cell;
  v += a;
  v -= {0.5, 1};
  v *= 3;
  v /= 2;
  const auto [x, y] = v;
  static_assert(mw::dot(a, cell) == 2 && a != mw::Vec2{} && a == mw::Vec2{3, 4});
  seen.add(x, y, a + v, a - cell, -a, 2 * a, a * 0.5, a / 4, mw::length(a), length(v), mw::length({1, 1}));
  seen.add(mw::unit(a), mw::unit({}), mw::unit({}, {1, 0}), mw::unit(cell));
  mw::Cell c = cell;
  c += {5, 5};
  c -= cell;
  const auto [column, row] = c;
  seen.add(column, row, c + cell, c - cell, -c, c < cell, c == cell);
}

void spaces(Checksum& seen) {
  mw::Random random(3, 4);
  for (const mw::Space& space : {mw::Space::continuous(10, 7.5, mw::Edges::torus), mw::Space::continuous(10, 8)}) {
    seen.add(space.width(), space.height(), space.is_torus(), space.is_grid(), space.contains({10, 1}));
    seen.add(space.wrap(mw::Vec2{-1, 9}), space.clamp({12, 3}), space.displacement(mw::Vec2{1, 1}, mw::Vec2{9, 7}));
    seen.add(space.random_point(random));
  }
  for (const mw::Space& space : {mw::Space::grid(5, 4, mw::Edges::torus), mw::Space::grid(5, 4)}) {
    seen.add(space.contains(mw::Cell{4, 3}), space.wrap(mw::Cell{-1, 9}), space.clamp(mw::Cell{7, 2}));
    seen.add(space.displacement(mw::Cell{0, 0}, mw::Cell{4, 1}), space.neighbours({0, 0}).size());
    for (const mw::Cell cell : space.neighbours({1, 3}, 2)) seen.add(cell);
    seen.add(space.random_cell(random));
    seen.add(space.random_neighbour({0, 0}, random));
  }
  seen.add(mw::Space().width());
}

void draws(Checksum& seen) {
  mw::Random random(1, 2);
  // A braced list is evaluated in order.
  for (const double draw : {random.uniform(), random.uniform(-1, 2), random.exponential(2), random.normal(1, 3)})
    seen.add(draw);
  for (const bool draw : {random.chance(0), random.chance(0.5), random.chance(1)}) seen.add(draw);
  for (const int draw : {random.below(7), random.between(-3, 3), random.between(4, 4)}) seen.add(draw);
  seen.add(random.below(std::size_t{1000}));
  seen.add(random.below<std::uint8_t>(9));
  seen.add(random.bits());
  seen.add(random.direction());
  std::array items{1, 2, 3, 4, 5};
  random.shuffle(items);
  seen.add(items[0], items[4], random.pick(items));
  mw::Random copy = random;
  seen.add(copy.bits() == random.bits());
}

void json(Checksum& seen) {
  const mw::Json value = mw::Json::object({{"null", {}},
                                           {"flag", true},
                                           {"whole", -3},
                                           {"real", 0.25},
                                           {"edges", mw::Edges::torus},
                                           {"text", "a \"b\""},
                                           {"string", std::string("c")},
                                           {"id", mw::Id{7}},
                                           {"point", mw::Vec2{1.5, 2}},
                                           {"cell", mw::Cell{3, 4}},
                                           {"list", mw::Json::list({1, "two", mw::Id{}})}});
  const mw::Json read = mw::Json::parse(value.text());
  seen.add(value.text(), read.has("flag"), read.has("other"), read["flag"].as<bool>(), read["whole"].as<std::int8_t>(),
           read["real"].as<float>(), read["whole"].as<double>(), read["edges"].as<mw::Edges>(),
           read["text"].as<std::string>(), read["id"].as<mw::Id>(), read["point"].as<mw::Vec2>(),
           read["cell"].as<mw::Cell>(), read["list"].items().size());
  try {
    seen.add(read["text"].as<int>());
  } catch (const mw::ModelError&) {
    seen.add(std::string("refused"));
  }
}

/// A member that is added, moved or removed breaks these.
void structs(Checksum& seen) {
  const auto [sender, sent, message] = mw::Message<int>{mw::Id{1}, 2, 3};
  const auto [reason, label, target, time] = mw::Refusal{mw::Reason::owned, 4, {5}, 6};
  const auto [news_slot, id, change, object] = mw::Notification<mw::Cell>{1, {2}, mw::Change::leave, {3, 4}};
  const auto [ticket, result, complete, cost] = mw::Conclusion<int>{{1}, 2, true, 3};
  const auto [slot, wake, advisory] = mw::Subscription{.slot = 1};
  const auto [rank, delay] = mw::Birth{1, 2};
  const auto [step, from, to] = mw::random_order(2);
  const auto [low, high, excludes_low] = mw::above(1);
  const auto [name, text] = mw::TextFile{"a", "b"};
  const auto [start, goal] = mw::RouteTask{.start = {1, 2}, .goal = {3, 4}};
  const auto [memory, busy_until] = mw::Mind<int>{1, 2};
  seen.add(sender, sent, message, reason, label, target, time, news_slot, id, change, object, ticket.value, *result);
  seen.add(complete, cost, slot, wake, advisory, *rank, *delay, step, from, to, *low, high.has_value(), excludes_low);
  seen.add(name, text, start, goal, memory, busy_until);

  const mw::Range<int> range{.low = 1, .high = {}, .excludes_low = false};
  const mw::TextFile file{.name = "c", .text = "d"};
  const mw::Charging charging;
  const mw::Static<int> fixed = 3;
  const mw::Cumulative<double> sum = 4;
  [[maybe_unused]] constexpr mw::Removal<mw::Cell> right = mw::removal<mw::Cell>;
  seen.add(*range.low, file.name, charging.cost, charging.knob, charging.slice, fixed + sum, fixed.value);
  seen.add(static_cast<bool>(mw::Id{}), mw::Id{1} < mw::Id{2}, static_cast<bool>(mw::Ticket{}),
           mw::Ticket{1} < mw::Ticket{2});
  seen.add(std::unordered_set<mw::Id>{{1}, {1}, {2}}.size(), mw::never);
}

void define(mw::Model& model) {
  if (model.param("refuse", false, "whether the model refuses its input")) throw mw::InputError("refused");
  const auto measure = [&](const std::string& name, void (*group)(Checksum&)) {
    Checksum seen;
    group(seen);
    model.metric(name, "", [seen](const mw::World&) { return seen.amount(); });
  };
  measure("geometry", geometry);
  measure("spaces", spaces);
  measure("draws", draws);
  measure("json", json);
  measure("structs", structs);
  const bool fail = model.param("fail", false, "whether an event throws");
  const auto kind = model.process("thrower", [=](mw::Activation&) {
    if (fail) throw mw::ModelError("failed");
  });
  model.setup([=](mw::Setup& world) { world.spawn(kind); });
}

}  // namespace

mw::Definition values_model() { return {"values", "the calls that need no run", define}; }
