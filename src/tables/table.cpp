#include "tables/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>

#include "files/numbers.hpp"
#include "files/text.hpp"
#include "files/wording.hpp"
#include "maswarp/error.hpp"
#include "schema/schema.hpp"
#include "schema/value.hpp"
#include "tables/row_shapes.hpp"

namespace mw::detail {
namespace {

constexpr std::array<std::string_view, 7> summary_labels{"total", "totals", "grand total", "sum",
                                                         "all",   "mean",   "average"};

/// Such as 1,234 or 12.500.
bool may_be_thousands(std::string_view number, std::size_t mark) {
  const std::size_t first = number.find_first_not_of("+-");
  return mark > first && mark - first <= 3 && number[first] != '0' && number.size() == mark + 4 &&
         number.find_first_not_of("0123456789", mark + 1) == std::string_view::npos;
}

}  // namespace

Table::Table(const TextFile& file, std::vector<Column> columns, std::vector<std::string>& warnings)
    : file_(file),
      columns_(std::move(columns)),
      warnings_(warnings),
      layout_(layout_by_header(file, columns_, warnings)),
      may_have_total_(std::ranges::count(layout_.positions, 0U) == 0),
      marks_(columns_.size()) {}

Table::Table(const TextFile& file, Cell size, std::vector<std::string>& warnings)
    : file_(file), warnings_(warnings), layout_(layout_of_matrix(file, size, warnings)), marks_(1) {}

bool Table::next_row() {
  if (!layout_.rows.next()) {
    if (layout_.rows.in_open_quote()) fail("a quote is opened and never closed");
    check_marks();
    return false;
  }
  check_width();
  if (may_have_total_) check_for_total();
  return true;
}

void Table::check_width() const {
  const Cells cells = layout_.rows.cells();
  const char separator = layout_.rows.separator();
  // Between spaces an empty cell cannot be seen, and would move all that follow it.
  const bool too_few = separator == ' ' && cells.size() < layout_.width;
  if (!too_few && without_padding(cells).size() <= layout_.width) return;
  const char* hint = "";
  if (separator == ',') hint = "; is a decimal comma splitting a number?";
  if (separator == ' ' && !columns_.empty()) hint = "; between spaces, a cell must not be empty or have a bare space";
  fail(fmt::format("this row has {} cells, not {}{}", cells.size(), layout_.width, hint));
}

/// The label of a row of totals goes unnoticed in a column that is not read.
void Table::check_for_total() {
  const std::string_view label = layout_.rows.cells().front();
  if (std::ranges::count(summary_labels, lower_case(label)) == 0) return;
  warnings_.push_back(fmt::format("{}:{}: the row {} is read like any other; remove it if it sums them up", file_.name,
                                  line(), in_quotes(label)));
  may_have_total_ = false;
}

std::string Table::place(std::size_t column) const {
  const std::string name =
      columns_.empty() ? std::to_string(layout_.positions[column] + 1) : in_quotes(columns_[column].name);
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
  ColumnMarks& marks = marks_[columns_.empty() ? 0 : column];
  (mark == cell.size() ? marks.some_without : marks.some_with) = true;
  if (mark == cell.size()) return cell;

  MarkUse& use = cell[mark] == '.' ? point_ : comma_;
  if (use.first.empty()) use.first = place(column) + " has " + in_quotes(cell);
  use.decimal = use.decimal || !may_be_thousands(cell, mark);
  if (cell[mark] == '.') return cell;
  number_ = std::string(cell);
  number_[mark] = '.';
  return number_;
}

void Table::check_marks() {
  if (!point_.first.empty() && !comma_.first.empty()) {
    throw InputError(
        fmt::format("{}, but {}; use one decimal mark, and no thousands separator", comma_.first, point_.first));
  }
  const bool semicolons = layout_.rows.separator() == ';';
  const MarkUse& unusual = semicolons ? point_ : comma_;
  if (!unusual.first.empty() && !unusual.decimal) {
    throw InputError(
        fmt::format("{}, which could be a fraction or thousands; write fractions with a decimal {}, and no "
                    "thousands separator",
                    unusual.first, semicolons ? "comma" : "point"));
  }
  // Only commas between cells tell what a mark means; all countries use the other separators.
  const MarkUse& usual = semicolons ? comma_ : point_;
  const auto mixed = [](const ColumnMarks& marks) { return marks.some_with && marks.some_without; };
  if (layout_.rows.separator() != ',' && !usual.first.empty() && !usual.decimal && std::ranges::any_of(marks_, mixed))
    warnings_.push_back(usual.first + ", which is read as a fraction; if it means thousands, remove the separator");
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
  if (means_missing(cell)) return {};
  const auto value = parse<std::uint64_t>(column, cell);
  if (value >= id_limit) fail(column, in_quotes(cell) + " is too large for an id, which is below 2^63");
  return {value};
}

void Table::read(std::size_t column, Scalar scalar, std::byte* target) {
  const Cells cells = layout_.rows.cells();
  const std::size_t position = layout_.positions[column];
  if (position >= cells.size()) fail(column, fmt::format("the row ends after {} cells", cells.size()));
  const std::string_view cell = cells[position];
  if (scalar == Scalar::id) return store(target, parse_id(column, cell));
  if (scalar == Scalar::boolean) {
    const std::optional<bool> truth = parse_truth(with_decimal_point(column, cell));
    if (!truth) fail(column, in_quotes(cell) + " is not 0, 1, true or false");
    return store(target, *truth);
  }
  with_scalar(scalar, [&](auto zero) { store(target, parse<decltype(zero)>(column, cell)); });
}

}  // namespace mw::detail
