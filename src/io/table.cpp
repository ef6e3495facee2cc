#include "io/table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

#include "io/numbers.hpp"
#include "io/text.hpp"
#include "io/wording.hpp"
#include "maswarp/error.hpp"
#include "state/schema.hpp"
#include "state/value.hpp"

namespace mw::detail {
namespace {

constexpr std::array separators{',', ';', '\t', '|'};
constexpr int most_lines_above_header = 200;
constexpr std::size_t most_warnings = 10;
constexpr std::string_view minus_sign = "\xE2\x88\x92";

/// "Tile Type", "tile_type" and R's "tile.type" are one name.
std::string simplified(std::string_view name) {
  std::string simple = lower_case(name);
  for (std::size_t at = 0; (at = simple.find("\xC2\xA0", at)) != std::string::npos;) simple.replace(at, 2, "  ");
  std::erase_if(simple, [](char c) { return std::string_view(" \t\n_-.#").find(c) != std::string_view::npos; });
  return simple;
}

/// The column that a cell of the header names; `columns.size()` if none.
std::size_t column_named(std::string_view cell, const std::vector<Column>& columns) {
  auto found = std::find_if(columns.begin(), columns.end(), [&](const Column& each) { return each.name == cell; });
  const std::string simple = simplified(cell);
  if (found == columns.end() && !simple.empty()) {
    found = std::find_if(columns.begin(), columns.end(), [&](const Column& each) {
      return simplified(each.name) == simple || simplified(each.alias) == simple;
    });
  }
  return found - columns.begin();
}

/// What R and pandas call the column of row numbers that they add.
bool is_index(std::string_view cell) { return cell.empty() || cell.starts_with("Unnamed: ") || cell == "...1"; }

struct Header {
  CsvReader reader;
  std::size_t matches = 0;
  bool complete = false;
};

Header header_at(CsvReader reader, const std::vector<Column>& columns) {
  Header header{reader};
  if (!reader.next()) return header;
  std::vector<bool> named(columns.size() + 1);
  for (const std::string_view cell : reader.cells()) named[column_named(cell, columns)] = true;
  header.matches = std::count(named.begin(), named.end() - 1, true);
  header.complete = header.matches > 0;
  for (std::size_t i = 0; i < columns.size(); ++i) header.complete &= named[i] || !columns[i].required;
  return header;
}

/// The first line that names every required column, or else the one that names most.
Header find_header(std::string_view text, const std::vector<Column>& columns) {
  Header best{CsvReader(text, separators[0])};
  std::vector<CsvReader> readers;
  readers.reserve(separators.size());
  for (const char separator : separators) readers.emplace_back(text, separator);
  for (int line = 0; line < most_lines_above_header && !best.complete; ++line) {
    for (CsvReader& reader : readers) {
      const Header header = header_at(reader, columns);
      if (std::pair(header.complete, header.matches) > std::pair(best.complete, best.matches)) best = header;
      reader.skip_line();
    }
  }
  return best;
}

/// A comma may be a decimal mark, so any other separator in the first line counts before it.
char separator_without_header(std::string_view text) {
  text = trimmed(text);
  const std::string_view line = text.substr(0, text.find('\n'));
  const std::size_t at = line.find_first_of(";\t|");
  return at == std::string_view::npos ? ',' : line[at];
}

/// Such as 1,234 or 12.500.
bool may_be_thousands(std::string_view number, std::size_t mark) {
  const std::size_t first = number.find_first_not_of("+-");
  return mark > first && mark - first <= 3 && number[first] != '0' && number.size() == mark + 4 &&
         number.find_first_not_of("0123456789", mark + 1) == std::string_view::npos;
}

std::optional<bool> parse_truth(std::string_view cell) {
  const std::string word = lower_case(cell);
  if (word == "true" || word == "yes") return true;
  if (word == "false" || word == "no") return false;
  return std::nullopt;
}

}  // namespace

Table::Table(const TextFile& file, std::vector<Column> columns, std::vector<std::string>& warnings)
    : file_(file),
      columns_(std::move(columns)),
      rows_(find_header(file.text, columns_).reader),
      positions_(columns_.size(), absent) {
  if (!next_row()) throw InputError(file.name + ": the file is empty; it needs at least a header");
  match_header(warnings);
}

Table::Table(const TextFile& file, std::size_t width)
    : file_(file), rows_(file.text, separator_without_header(file.text)), positions_(width), width_(width) {
  std::iota(positions_.begin(), positions_.end(), 0);
}

bool Table::has_header(const TextFile& file, const std::vector<Column>& columns) {
  return find_header(file.text, columns).complete;
}

void Table::match_header(std::vector<std::string>& warnings) {
  const auto& cells = rows_.cells();
  std::vector<std::string> unknown;
  for (std::size_t position = 0; position < cells.size(); ++position) {
    const std::string_view cell = cells[position];
    const std::size_t column = column_named(cell, columns_);
    if (!cell.empty()) width_ = position + 1;
    if (column == columns_.size()) {
      if (!is_index(cell) && unknown.size() < most_warnings) unknown.push_back(in_quotes(cell));
    } else if (has(column)) {
      fail(fmt::format("columns {} and {} are both {}; remove one", positions_[column] + 1, position + 1,
                       in_quotes(columns_[column].name)));
    } else {
      positions_[column] = position;
    }
  }

  std::vector<std::string> missing;
  for (std::size_t column = 0; column < columns_.size(); ++column) {
    if (columns_[column].required && !has(column)) missing.push_back(in_quotes(columns_[column].name));
  }
  if (std::count(positions_.begin(), positions_.end(), absent) == std::ssize(positions_)) {
    fail(fmt::format("no header: a line must name the columns {}, separated by commas, semicolons or tabs",
                     fmt::join(names_of(columns_), ", ")));
  }
  if (!missing.empty()) {
    fail(fmt::format("the header has no column {}{}{}", fmt::join(missing, ", "), unknown.empty() ? "" : "; it has ",
                     fmt::join(unknown, ", ")));
  }
  for (const std::string& name : unknown) {
    warnings.push_back(fmt::format("{}:{}: ignoring the unknown column {}", file_.name, line(), name));
  }
}

bool Table::next_row() {
  if (!rows_.next()) {
    if (rows_.in_open_quote()) fail("a quote is opened and never closed");
    check_marks();
    return false;
  }
  const auto& cells = rows_.cells();
  const auto filled = [](std::string_view cell) { return !cell.empty(); };
  if (width_ > 0 && cells.size() > width_ && std::any_of(cells.begin() + width_, cells.end(), filled)) {
    const char* hint = rows_.separator() == ',' ? "; is a decimal comma splitting a number?" : "";
    fail(fmt::format("this row has {} cells, not {}{}", cells.size(), width_, hint));
  }
  return true;
}

std::string Table::place(std::size_t column) const {
  const std::string name = columns_.empty() ? std::to_string(column + 1) : in_quotes(columns_[column].name);
  return fmt::format("{}:{}: column {}", file_.name, line(), name);
}

void Table::fail(std::size_t column, const std::string& message) const {
  throw InputError(place(column) + ": " + message);
}

void Table::fail(const std::string& message) const {
  throw InputError(fmt::format("{}:{}: {}", file_.name, line(), message));
}

std::string_view Table::with_decimal_point(std::size_t column, std::string_view cell) {
  if (cell.starts_with(minus_sign)) cell = number_.assign("-").append(cell.substr(minus_sign.size()));
  const auto is_mark = [](char c) { return c == '.' || c == ','; };
  const std::size_t mark = std::find_if(cell.begin(), cell.end(), is_mark) - cell.begin();
  if (mark == cell.size()) return cell;

  MarkUse& use = cell[mark] == '.' ? point_ : comma_;
  if (use.first.empty()) use.first = place(column) + " has " + in_quotes(cell);
  use.decimal = use.decimal || !may_be_thousands(cell, mark);
  if (cell[mark] == '.') return cell;
  number_ = std::string(cell);
  number_[mark] = '.';
  return number_;
}

void Table::check_marks() const {
  if (!point_.first.empty() && !comma_.first.empty()) {
    throw InputError(
        fmt::format("{}, but {}; use one decimal mark, and no thousands separator", comma_.first, point_.first));
  }
  const bool semicolons = rows_.separator() == ';';
  const MarkUse& unusual = semicolons ? point_ : comma_;
  if (!unusual.first.empty() && !unusual.decimal) {
    throw InputError(
        fmt::format("{}, which could be a fraction or thousands; write fractions with a decimal {}, and no "
                    "thousands separator",
                    unusual.first, semicolons ? "comma" : "point"));
  }
}

template <class V>
V Table::parse(std::size_t column, std::string_view cell) {
  if (cell.empty()) fail(column, "the value is missing");
  const std::string_view number = with_decimal_point(column, cell);
  if constexpr (std::is_floating_point_v<V>) {
    const std::optional<V> value = parse_real<V>(number);
    if (value && !std::isnan(*value)) return *value;
    if (!value && parse_real<long double>(number)) fail(column, in_quotes(cell) + " is out of range");
  } else {
    const std::optional<Whole> value = parse_whole(number);
    using Bounds = std::numeric_limits<V>;
    if (value && *value >= Bounds::min() && *value <= Bounds::max()) return static_cast<V>(*value);
    if (value) fail(column, fmt::format("{} is not from {} to {}", in_quotes(cell), +Bounds::min(), +Bounds::max()));
    if (const std::optional<double> real = parse_real(number); real && std::isfinite(*real)) {
      const bool rounded = *real == std::trunc(*real);
      fail(column, in_quotes(cell) + (rounded ? " is too large, or has lost digits" : " is not a whole number"));
    }
  }
  fail(column, in_quotes(cell) + " is not a number");
}

Id Table::parse_id(std::size_t column, std::string_view cell) {
  if (cell.empty() || cell == "NA") return {};
  const auto value = parse<std::uint64_t>(column, cell);
  if (value >= id_limit) fail(column, in_quotes(cell) + " is too large for an id, which is below 2^63");
  return {value};
}

void Table::read(std::size_t column, Scalar scalar, std::byte* target) {
  const auto& cells = rows_.cells();
  if (positions_[column] >= cells.size()) fail(column, fmt::format("the row ends after {} cells", cells.size()));
  const std::string_view cell = cells[positions_[column]];
  if (scalar == Scalar::id) return store(target, parse_id(column, cell));
  if (scalar == Scalar::boolean) {
    const std::optional<Whole> digit = parse_whole(with_decimal_point(column, cell));
    const std::optional<bool> truth = digit && *digit >= 0 && *digit <= 1 ? *digit == 1 : parse_truth(cell);
    if (!truth) fail(column, in_quotes(cell) + " is not 0, 1, true or false");
    return store(target, *truth);
  }
  with_scalar(scalar, [&](auto zero) { store(target, parse<decltype(zero)>(column, cell)); });
}

}  // namespace mw::detail
