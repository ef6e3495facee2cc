#include "maswarp/grid_map.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cstdlib>
#include <string>
#include <string_view>

#include "maswarp/error.hpp"

namespace mw {
namespace {

constexpr std::string_view blanks = " \t\r";

std::string_view trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
  return text.substr(0, text.find_last_not_of(blanks) + 1);
}

std::vector<std::string_view> split(std::string_view line, std::string_view separators) {
  std::vector<std::string_view> words;
  while (!line.empty()) {
    const std::size_t end = std::min(line.find_first_of(separators), line.size());
    if (const std::string_view word = trimmed(line.substr(0, end)); !word.empty()) words.push_back(word);
    line.remove_prefix(std::min(end + 1, line.size()));
  }
  return words;
}

bool is_keyword(std::string_view word, std::string_view keyword) {
  return std::equal(word.begin(), word.end(), keyword.begin(), keyword.end(),
                    [](unsigned char a, char b) { return std::tolower(a) == b; });
}

/// A short piece of a file that is safe to print.
std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 40;
  std::string shown;
  for (const unsigned char byte : text.substr(0, longest)) {
    shown += byte >= ' ' && byte <= '~' ? std::string(1, static_cast<char>(byte)) : fmt::format("\\x{:02x}", byte);
  }
  return '"' + shown + (text.size() > longest ? "...\"" : "\"");
}

/// Walks the lines of a file that are not blank, and knows where it is.
class Lines {
 public:
  explicit Lines(const TextFile& file) : name_(file.name), rest_(file.text) {}

  /// Empty at the end of the file.
  std::string_view next() {
    while (!rest_.empty()) {
      const std::size_t end = std::min(rest_.find('\n'), rest_.size());
      const std::string_view line = trimmed(rest_.substr(0, end));
      rest_.remove_prefix(std::min(end + 1, rest_.size()));
      ++number_;
      if (!line.empty()) return line;
    }
    return {};
  }

  [[noreturn]] void fail(const std::string& cause) const {
    throw InputError(fmt::format("{}:{}: {}", name_, std::max<std::size_t>(number_, 1), cause));
  }

  [[nodiscard]] int whole(std::string_view word, std::string_view meaning, int least) const {
    int value = 0;
    const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
    if (error != std::errc{} || end != word.data() + word.size() || value < least) {
      fail(fmt::format("the {} is {}; expected a whole number from {} to 2147483647", meaning, excerpt(word), least));
    }
    return value;
  }

 private:
  std::string_view name_;
  std::string_view rest_;
  std::size_t number_ = 0;
};

/// Reads up to the line "map", and returns the width and the height.
Cell read_map_header(Lines& lines) {
  Cell size;
  for (std::string_view line = lines.next(); !is_keyword(line, "map"); line = lines.next()) {
    if (line.empty()) lines.fail("the file ends before the line \"map\"; is it a Moving AI .map file?");
    const auto words = split(line, blanks);
    const auto is = [&](std::string_view key) { return words.size() == 2 && is_keyword(words[0], key); };
    if (is("width") && size.x == 0) {
      size.x = lines.whole(words[1], "width", 1);
    } else if (is("height") && size.y == 0) {
      size.y = lines.whole(words[1], "height", 1);
    } else if (!is("type") || !is_keyword(words[1], "octile")) {
      lines.fail(fmt::format(R"(found {}; a map begins with the lines "type octile", "height H", "width W" and "map")",
                             excerpt(line)));
    }
  }
  if (size.x == 0 || size.y == 0)
    lines.fail(fmt::format("no {} is given before this", size.x == 0 ? "width" : "height"));
  return size;
}

RouteTask read_task(const Lines& lines, std::string_view line, const GridMap& map) {
  // Only where tabs divide the columns can the map's name hold spaces.
  auto columns = split(line, "\t");
  // The length may be left out, so without this check it would stand in for an empty column.
  if (columns.size() == 8 && std::count(line.begin(), line.end(), '\t') == 8) lines.fail("a task has an empty column");
  if (columns.size() != 8 && columns.size() != 9) columns = split(line, blanks);
  if (columns.size() != 8 && columns.size() != 9) {
    lines.fail(
        fmt::format("a task has {} columns; expected bucket, map, width, height, start x, start y, goal x, "
                    "goal y and length",
                    columns.size()));
  }
  const Cell size{lines.whole(columns[2], "width", 1), lines.whole(columns[3], "height", 1)};
  if (size != Cell{map.width(), map.height()}) {
    lines.fail(fmt::format("this task is for a map of {} x {}, but the map is {} x {}", size.x, size.y, map.width(),
                           map.height()));
  }
  const auto place = [&](std::size_t column, const std::string& name) {
    const Cell cell{lines.whole(columns[column], name + " x", 0), lines.whole(columns[column + 1], name + " y", 0)};
    if (!map.contains(cell)) lines.fail(fmt::format("the {} ({}, {}) lies outside the map", name, cell.x, cell.y));
    return cell;
  };
  const RouteTask task{place(4, "start"), place(6, "goal")};
  if (!map.is_open(task.start) && !map.is_water(task.start))
    lines.fail(fmt::format("the start ({}, {}) is a wall", task.start.x, task.start.y));
  return task;
}

}  // namespace

GridMap::GridMap(const TextFile& file) {
  Lines lines(file);
  const Cell size = read_map_header(lines);
  width_ = size.x;
  height_ = size.y;
  for (int y = 0; y < height_; ++y) {
    const std::string_view row = lines.next();
    if (row.empty()) lines.fail(fmt::format("the map ends after {} of its {} rows", y, height_));
    if (const std::size_t odd = row.find_first_not_of(".GS@OTW"); odd != std::string_view::npos) {
      lines.fail(fmt::format("column {} holds {}; open cells are . G S, water is W and walls are @ O T", odd + 1,
                             excerpt(row.substr(odd, 1))));
    }
    if (row.size() != static_cast<std::size_t>(width_)) {
      lines.fail(fmt::format("this row has {} cells, but the width is {}", row.size(), width_));
    }
    for (const char cell : row) {
      const Terrain other = cell == '.' || cell == 'G' ? Terrain::ground : Terrain::wall;
      cells_.push_back(cell == 'S' ? Terrain::swamp : cell == 'W' ? Terrain::water : other);
    }
  }
  if (!lines.next().empty()) lines.fail(fmt::format("the map has more rows than its height of {}", height_));
}

bool GridMap::can_step(Cell from, Cell to) const {
  const Terrain here = terrain(from);
  if (here == Terrain::wall || !contains(to)) return false;
  const auto can_enter = [&](Cell cell) {
    const Terrain there = terrain(cell);
    return there == Terrain::ground || there == (here == Terrain::water ? Terrain::water : Terrain::swamp);
  };
  return std::max(std::abs(to.x - from.x), std::abs(to.y - from.y)) == 1 && can_enter(to) &&
         can_enter({to.x, from.y}) && can_enter({from.x, to.y});
}

std::vector<RouteTask> read_route_tasks(const TextFile& file, const GridMap& map) {
  Lines lines(file);
  const auto header = split(lines.next(), blanks);
  if (header.size() != 2 || !is_keyword(header[0], "version") || (header[1] != "1" && header[1] != "1.0")) {
    lines.fail("expected the line \"version 1\"; is it a Moving AI .scen file?");
  }
  std::vector<RouteTask> tasks;
  for (std::string_view line = lines.next(); !line.empty(); line = lines.next()) {
    tasks.push_back(read_task(lines, line, map));
  }
  return tasks;
}

}  // namespace mw
