#include <algorithm>
#include <set>
#include <stdexcept>

#include "store/index.hpp"
#include "support/play.hpp"

namespace mw::test {
namespace {

// Coordinates are multiples of a quarter, so that many objects lie exactly on a boundary and no sum is rounded.

template <class Point>
struct Dot {
  Point position;
  std::int8_t shade = 0;
};

void expect(bool condition, const char* what) {
  if (!condition) throw std::logic_error(what);
}

/// The distance along one axis, the long way round or the short.
double gap(double from, double to, double side, bool torus) {
  const double direct = std::abs(to - from);
  return torus ? std::min(direct, side - direct) : direct;
}

bool spans(double low, double high, double place, double side, bool torus) {
  if (torus) place += side * std::ceil((low - place) / side);
  return low <= place && place <= high;
}

template <class Point>
Point any_point(const Space& space, Random& random) {
  if constexpr (std::is_same_v<Point, Cell>) {
    return space.random_cell(random);
  } else {
    const auto quarters = [&](double side) { return random.between(0, static_cast<int>(4 * side)) / 4.0; };
    return space.wrap(Vec2{quarters(space.width()), quarters(space.height())});
  }
}

/// Returns how many objects the query found.
template <class T, class Matches>
std::size_t compare(const Senses& senses, const Query<T>& query, Matches matches) {
  std::multiset<Id> found;
  for (const auto& each : senses.select(query)) found.insert(each.id);
  std::multiset<Id> expected;
  for (const auto& each : senses.all<T>()) {
    if (matches(each.object)) expected.insert(each.id);
  }
  expect(found == expected, "a query differs from brute force");
  return found.size();
}

template <class Point>
std::size_t compare_regions(const Senses& senses, Random& random) {
  using T = Dot<Point>;
  const Space& space = senses.space();
  const Vec2 centre = any_point<Point>(space, random);
  const double size = random.pick(std::array{0.0, 0.25, 1.0, 1.25, 2.0, 5.0, space.width() / 2, space.width(), 1e9});
  const auto apart = [&](Vec2 place) {
    return Vec2{gap(centre.x, place.x, space.width(), space.is_torus()),
                gap(centre.y, place.y, space.height(), space.is_torus())};
  };
  for (const auto& [id, offset, dot] : senses.within<T>(centre, size)) {
    expect(Vec2{std::abs(offset.x), std::abs(offset.y)} == apart(dot.position), "an offset is not the shortest");
    expect(space.wrap(centre + offset) == Vec2(dot.position), "an offset leads elsewhere");
  }
  const auto in_disc = [&](const T& each) { return dot(apart(each.position), apart(each.position)) <= size * size; };
  const auto in_square = [&](const T& each) {
    return std::max(apart(each.position).x, apart(each.position).y) <= size;
  };
  const Vec2 low = centre - Vec2{size, 0.5};
  const Vec2 high = centre + Vec2{1, size};
  const auto in_box = [&](const T& each) {
    return spans(low.x, high.x, each.position.x, space.width(), space.is_torus()) &&
           spans(low.y, high.y, each.position.y, space.height(), space.is_torus());
  };
  return compare(senses, Query<T>().within(centre, size), in_disc) +
         compare(senses, Query<T>().around(centre, size), in_square) +
         compare(senses, Query<T>().in_box(low, high), in_box) +
         compare(senses, Query<T>().within(centre, size).where(&T::shade, between(-0.5, 1.0)),
                 [&](const T& each) { return in_disc(each) && (each.shade == 0 || each.shade == 1); });
}

template <class Point>
void check_moving_dots(const Space& space, double reach) {
  using T = Dot<Point>;
  INFO(space.width(), " x ", space.height(), ", torus ", space.is_torus(), ", reach ", reach);
  const auto define = [=](Model& model) {
    model.space(space, reach);
    model.type<T>("dot").position(&T::position).attribute("shade", &T::shade);
    const Tally found = model.total("found");
    auto dots = model.agent<T>("dot", [=](Self<T>& self) {
      self.tally(found, static_cast<double>(compare_regions<Point>(self, self.random())));
      const T next{any_point<Point>(space, self.random()), static_cast<std::int8_t>(self.random().between(-1, 2))};
      if (self.random().chance(0.8)) return void(self.act().move_to(next.position).set(&T::shade, next.shade));
      self.act().remove_self().spawn(self.kind(), next);
    });
    dots.schedule(random_order());
    model.metric("found_by_metric", "", [](const World& world) {
      Random random(1, 1);
      return static_cast<double>(compare_regions<Point>(world, random));
    });
    model.setup([=](Setup& setup) {
      setup.populate(dots, 40, [&](auto /*index*/) { return T{any_point<Point>(space, setup.random())}; });
      compare_regions<Point>(setup, setup.random());
    });
  };
  const History history =
      run_every_way({define, 4}, {under_adversary(1), on_threads(2, Sync::optimistic, Partition::fixed)});
  CHECK(history.metric("found") > 160);
  CHECK(history.objects<T>().size() == 40);
}

TEST_CASE("spatial queries agree with brute force") {
  for (const Edges edges : {Edges::bounded, Edges::torus}) {
    for (const double reach : {0.75, 3.0, 50.0}) {
      for (const auto& [width, height] : {std::pair{1, 1}, {2, 2}, {7, 5}, {33, 3}, {70, 64}}) {
        check_moving_dots<Vec2>(Space::continuous(width + 0.5, height, edges), reach);
        check_moving_dots<Cell>(Space::grid(width, height, edges), reach);
      }
    }
  }
}

struct Lot {
  double price = 0;
  Cumulative<std::int64_t> stock;
  bool open = false;
};

void browse(Self<Lot>& self) {
  Random& random = self.random();
  const double low = random.between(-30, 30) / 4.0;
  const double high = low + random.pick(std::array{-1.0, 0.0, 1.0, 9.0, 1e300});
  const Query<Lot> query = Query<Lot>().where(&Lot::price, between(low, high));
  compare(self, query, [&](const Lot& lot) { return low <= lot.price && lot.price <= high; });
  compare(self, Query<Lot>().where(&Lot::price, above(low)).where(&Lot::open, true).where(&Lot::stock, at_most(2)),
          [&](const Lot& lot) { return lot.price > low && lot.open && lot.stock <= 2; });
  compare(self, Query<Lot>().where(&Lot::price, at_most(low)), [&](const Lot& lot) { return lot.price <= low; });

  std::vector<Id> ids;
  for (const auto& each : self.select(Query<Lot>(query).except(self.id()))) ids.push_back(each.id);
  expect(std::is_sorted(ids.begin(), ids.end()), "results without a region are not by id");
  expect(std::count(ids.begin(), ids.end(), self.id()) == 0, "the exception was found");
  expect(self.all<Lot>().size() == 50, "an object is lost");

  const double odd = random.pick(std::array<double, 5>{-1e300, 1e300, HUGE_VAL, -0.0, std::nan("")});
  const double price = random.chance(0.1) ? odd : random.between(-30, 30) / 4.0;
  self.act().set(&Lot::price, price).set(&Lot::open, random.chance(0.5)).add(&Lot::stock, 1);
}

TEST_CASE("queries by value agree with brute force, with an index or without, and come by id") {
  for (const double width : {0.0, 0.3, 2.0}) {
    const auto define = [=](Model& model) {
      auto type = model.type<Lot>("lot");
      type.attribute("price", &Lot::price).attribute("stock", &Lot::stock).attribute("open", &Lot::open);
      if (width > 0) type.index(&Lot::price, width);
      const auto lots = model.agent<Lot>("lot", browse).schedule(random_order());
      model.setup([=](Setup& setup) { setup.populate(lots, 50, [](auto /*index*/) { return Lot{}; }); });
    };
    CHECK(run_every_way({define, 5}, {under_adversary(1), on_threads(2)}).stats.activations == 250);
  }
}

TEST_CASE("a type has an index for each attribute that asks for one, and a query uses the narrowest") {
  const auto define = [](Model& model) {
    auto type = model.type<Lot>("lot");
    type.attribute("price", &Lot::price).attribute("stock", &Lot::stock).attribute("open", &Lot::open);
    type.index(&Lot::price, 0.3).index(&Lot::stock).index(&Lot::open).index(&Lot::price, 0.5);
    const auto lots = model.agent<Lot>("lot", browse).schedule(random_order());
    model.setup([=](Setup& setup) { setup.populate(lots, 50, [](auto /*index*/) { return Lot{}; }); });
  };
  const History history = run_every_way({define, 5});
  CHECK(history.stats.activations == 250);
  CHECK(history.stats.rolled_back > 0);

  const detail::Type& lot = history.schema.types[0];
  REQUIRE(lot.indexes.size() == 3);
  const std::uint32_t epoch = 1;
  detail::Index index(lot, 0, epoch);
  const auto chosen = [&](int most_stock, double most_price) {
    const std::array conditions{
        detail::Condition{offsetof(Lot, stock), detail::limits_of<decltype(Lot::stock.value)>(between(0, most_stock))},
        detail::Condition{offsetof(Lot, price), detail::limits_of<double>(between(0.0, most_price))}};
    const detail::Criteria query({nullptr, {}, {}, conditions}, lot);
    return lot.attributes[index.best_for(query).binning().attribute].name();
  };
  CHECK(chosen(2, 50) == "stock");
  CHECK(chosen(50, 2) == "price");
}

TEST_CASE_FIXTURE(Play, "the order of spatial results depends on where objects are, not on how they came there") {
  const auto list = [](Actor& self) {
    std::string ids;
    for (const auto& each : self.within<Box>({50, 50}, 60)) ids += std::to_string(each.id.value);
    say(self, ids);
  };
  at(1, ann, list);
  for (const Id box : {box2, box0, box1}) {
    const auto time = static_cast<Time>(2 + (box.value + 1) % 3);
    at(time, bob, [=](Actor& self) {
      self.act().set(box, &Box::position, {33, 33});
      self.act(4).set(box, &Box::position, self.get<Box>(box).position);
    });
  }
  at(5, ann, list);
  at(10, ann, list);
  const Lines orders = said();
  CHECK(orders.at(1) == "012");
  CHECK(orders.at(2) == orders.at(0));
}

TEST_CASE_FIXTURE(Play, "a read by id gives the object, or nothing for another id or type") {
  at(1, ann, [](Actor& self) {
    for (const Id id : {box1, bob, Id{77}, Id{}, Id{UINT64_MAX - 1}}) {
      say(self, fmt::format("{} {} {}", self.exists(id), self.find<Box>(id).has_value(),
                            self.find(id, &Box::position).value_or(Vec2{}).x));
    }
  });
  CHECK(said() == Lines{"true true 50", "true false 0", "false false 0", "false false 0", "false false 0"});
}

void check_window(Process<>& self, Field<int> numbers) {
  const Space& space = self.space();
  const Cell centre = space.random_cell(self.random());
  const int radius = self.random().pick(std::array{0, 1, 2, 9, 100});
  std::vector<Cell> cells = space.neighbours(centre, radius);
  cells.push_back(centre);
  const Window<int> window = self.window(numbers, centre, radius);
  expect(window.size() == cells.size(), "a window has another size");
  for (const Cell cell : cells) expect(window[cell] == self.read(numbers, cell), "a window differs from its cells");
  for (std::size_t i = 0; i < window.size(); ++i)
    expect(window.values()[i] % 10000 == window.cell(i).x + 100 * window.cell(i).y, "a value lies in another cell");
  self.act().set(numbers, centre, window[centre] + 10000);
}

TEST_CASE("a window of a field holds each of its cells once") {
  for (const Edges edges : {Edges::bounded, Edges::torus}) {
    for (const Space& space : {Space::grid(2, 2, edges), Space::grid(5, 3, edges), Space::grid(37, 21, edges)}) {
      const auto define = [=](Model& model) {
        model.space(space);
        const auto numbers = model.field<int>("numbers");
        const auto readers =
            model.process("reader", [=](Process<>& self) { check_window(self, numbers); }).schedule(random_order());
        model.setup([=](Setup& setup) {
          setup.fill(numbers, [](Cell cell) { return cell.x + 100 * cell.y; });
          for (int i = 0; i < 6; ++i) setup.spawn(readers);
        });
      };
      int writes = 0;
      for (const double value : run_every_way({define, 10}, {under_adversary(1), on_threads(2)}).cells("numbers"))
        writes += static_cast<int>(value) / 10000;
      CHECK(writes == 60);
    }
  }
}

TEST_CASE("set-up keeps the ids of its input, 0 included, and numbers on from the highest") {
  using T = Dot<Cell>;
  Trial trial{[](Model& model) {
    model.space(Space::grid(4, 4));
    model.type<T>("dot").position(&T::position).attribute("shade", &T::shade);
    const auto dots = model.agent<T>("dot", [](Self<T>& self) { say(self, std::to_string(self.id().value)); });
    model.setup([=](Setup& setup) {
      setup.populate(dots, 9, [](auto /*index*/) { return T{}; });
      setup.spawn(dots);
    });
  }};
  trial.input.objects.push_back({0, 2, {Id{4000000000000}, Id{0}}, std::vector<std::byte>(2 * sizeof(T))});
  CHECK(said_every_way(trial) == Lines{"0", "4000000000000", "4000000000001"});
}

TEST_CASE("an inverted box or range finds nothing") {
  const auto define = [](Model& model) {
    model.space(Space::grid(200, 200));
    model.type<Dot<Cell>>("dot").position(&Dot<Cell>::position).attribute("shade", &Dot<Cell>::shade);
    const Tally found = model.total("found");
    const auto seeker = model.process("seeker", [=](Process<>& self) {
      using Dots = Query<Dot<Cell>>;
      for (const Dots& query :
           {Dots().in_box({6, 0}, {1, 7}), Dots().in_box({0, 6}, {7, 1}), Dots().around({3.5, 3}, 0.25),
            Dots().where(&Dot<Cell>::position, between(Cell{6, 0}, Cell{1, 7})), Dots().in_box({1, 0}, {6, 7})}) {
        self.tally(found, static_cast<double>(self.select(query).size()));
      }
    });
    model.setup([=](Setup& setup) {
      for (int x = 0; x < 8; ++x) setup.create(Dot<Cell>{{x, 3}});
      setup.spawn(seeker);
    });
  };
  CHECK(run_every_way({define}).metric("found") == 6);
}

TEST_CASE("set-up may create objects among those that it is walking through") {
  const auto define = [](Model& model) {
    model.space(Space::grid(10, 10), 10);
    model.type<Dot<Cell>>("dot").position(&Dot<Cell>::position).attribute("shade", &Dot<Cell>::shade);
    model.setup([](Setup& setup) {
      for (std::int8_t shade = 0; shade < 10; ++shade) setup.create(Dot<Cell>{{shade, 0}, shade});
      for (const auto& found : setup.within<Dot<Cell>>({0, 0}, 20)) {
        for (int copy = 0; copy < 9; ++copy) setup.create(found.object);
      }
    });
  };
  const std::vector<double> shades = run({define}).column("dot", "shade");
  for (int shade = 0; shade < 10; ++shade) CHECK(std::count(shades.begin(), shades.end(), shade) == 10);
}

}  // namespace
}  // namespace mw::test
