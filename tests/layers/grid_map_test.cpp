#include <doctest/doctest.h>

#include <maswarp/error.hpp>
#include <maswarp/grid_map.hpp>
#include <string>

namespace mw::test {
namespace {

const std::string header = "type octile\nheight 2\nwidth 4\nmap\n";
const std::string plain_map = header + ".GS@\nOTW.\n";

std::string picture(const std::string& text) {
  const GridMap map({"m.map", text});
  std::string cells;
  for (Cell cell; cell.y < map.height(); ++cell.y, cells += '|') {
    for (cell.x = 0; cell.x < map.width(); ++cell.x) cells += map.is_open(cell) ? '.' : '#';
  }
  return cells;
}

std::vector<RouteTask> tasks(const std::string& text) {
  return read_route_tasks({"t.scen", text}, GridMap({"m.map", plain_map}));
}

template <class Read>
void check_errors(Read read, std::initializer_list<std::pair<std::string, std::string>> texts_and_messages) {
  for (const auto& [text, message] : texts_and_messages) {
    std::string error = "no error";
    try {
      read(text);
    } catch (const InputError& thrown) {
      error = thrown.what();
    }
    CHECK(error.substr(0, message.size()) == message);
  }
}

TEST_SUITE_BEGIN("grid map");

TEST_CASE("a map tells open cells from walls, however its lines are spaced") {
  CHECK(picture(plain_map) == "...#|###.|");
  CHECK(picture("\nType  Octile \nWIDTH\t4\nheight 2\n\nMap\n.GS@ \r\n\nOTW.") == "...#|###.|");
}

TEST_CASE("water is crossed and left for the ground, but never entered from the land") {
  const GridMap map({"m.map", "type octile\nheight 3\nwidth 4\nmap\n.WWS\n.WW.\n.S@.\n"});
  CHECK(map.is_water({1, 0}));
  CHECK_FALSE(map.is_water({0, 0}));
  const auto steps_from = [&](Cell from) {
    std::string cells;
    for (Cell to; to.y < map.height(); ++to.y, cells += '|') {
      for (to.x = 0; to.x < map.width(); ++to.x) cells += map.can_step(from, to) ? 'x' : '-';
    }
    return cells;
  };
  CHECK(steps_from({1, 0}) == "x-x-|xxx-|----|");
  CHECK(steps_from({2, 0}) == "-x--|-xx-|----|");
  CHECK(steps_from({0, 1}) == "x---|----|x---|");
  CHECK(steps_from({0, 2}) == "----|x---|-x--|");
  CHECK(steps_from({2, 2}) == "----|----|----|");
  CHECK_FALSE(map.can_step({0, 0}, {-1, 0}));
}

TEST_CASE("nothing outside a map is open") {
  const GridMap map(3, 2);
  CHECK(map.is_open({2, 1}));
  for (const Cell cell : {Cell{-1, 0}, {3, 0}, {0, -1}, {0, 2}}) CHECK(!map.is_open(cell));
}

TEST_CASE("a bad map is refused with its file, line and cause") {
  check_errors(picture, {
                            {"", "m.map:1: the file ends before the line \"map\""},
                            {"version 1\n", "m.map:1: found \"version 1\"; a map begins with"},
                            {"type hex\n", "m.map:1: found \"type hex\""},
                            {"height 2\nheight 3\n", "m.map:2: found \"height 3\""},
                            {"height 2\nmap\n", "m.map:2: no width is given"},
                            {"height 2.5\n", "m.map:1: the height is \"2.5\""},
                            {"width 0\n", "m.map:1: the width is \"0\""},
                            {"width 99999999999\n", "m.map:1: the width is \"99999999999\""},
                            {"width 2000000000\nheight 2000000000\nmap\n..\n", "m.map:4: this row has 2 cells"},
                            {header + "....\n", "m.map:5: the map ends after 1 of its 2 rows"},
                            {header + "....\n..\x1b.\n", R"(m.map:6: column 3 holds "\x1b")"},
                            {plain_map + "....\n", "m.map:7: the map has more rows than its height of 2"},
                        });
}

TEST_CASE("tasks are read with tabs or spaces, blank lines, and any length") {
  const auto read = tasks("version 1.0\n0\tmy map.map\t4\t2\t0\t0\t3\t1\t3,4\n\n1 m.map  4 2 2 0 0 1\n");
  REQUIRE(read.size() == 2);
  CHECK(read[0].start == Cell{0, 0});
  CHECK(read[0].goal == Cell{3, 1});
  CHECK(read[1].start == Cell{2, 0});
  CHECK(read[1].goal == Cell{0, 1});
}

TEST_CASE("a bad task is refused with its file, line and cause") {
  check_errors(tasks, {
                          {plain_map, "t.scen:1: expected the line \"version 1\""},
                          {"version 1\n\n0 m 4 2 0 0\n", "t.scen:3: a task has 6 columns"},
                          {"version 1\n0\tm\t4\t2\t\t0\t0\t1\t1\n", "t.scen:2: a task has an empty column"},
                          {"version 1\n0 m 49 49 0 0 1 0 1\n",
                           "t.scen:2: this task is for a map of 49 x 49, but the map is 4 x 2"},
                          {"version 1\n0 m 4 2 0 -1 1 0 1\n", "t.scen:2: the start y is \"-1\""},
                          {"version 1\n0 m 4 2 0 0 4 0 1\n", "t.scen:2: the goal (4, 0) lies outside the map"},
                          {"version 1\n0 m 4 2 3 0 0 0 1\n", "t.scen:2: the start (3, 0) is a wall"},
                      });
}

TEST_SUITE_END();

}  // namespace
}  // namespace mw::test
