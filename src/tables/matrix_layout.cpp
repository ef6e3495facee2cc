#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <optional>

#include "files/text.hpp"
#include "maswarp/error.hpp"
#include "tables/row_shapes.hpp"
#include "tables/table_layout.hpp"

namespace mw::detail {
namespace {

/// Splits the reader's next row in the way that makes the most of it values. Nothing if it is no row of values.
std::optional<char> separator_of_values(const CsvReader& before, std::size_t width) {
  std::optional<char> best;
  std::pair<double, std::size_t> best_merit;
  for (const char separator : unmarked_separators) {
    CsvReader row = before;
    row.set_separator(separator);
    if (!row.next()) continue;
    const std::size_t values = count_values(row.cells());
    const std::size_t filled = count_filled(row.cells());
    if (2 * values <= filled && (values != width || filled != width + 1)) continue;
    const std::pair merit(static_cast<double>(values) / static_cast<double>(filled), values);
    if (merit <= best_merit) continue;
    best = separator;
    best_merit = merit;
  }
  return best;
}

struct MatrixStart {
  CsvReader rows;
  std::optional<CsvReader> above{};  // before the line above them
};

MatrixStart first_row_of_values(const TextFile& file, std::size_t width) {
  CsvReader top(file.text, ',');
  top.skip_comments();
  MatrixStart start{top};
  for (int line = 0; line < most_title_lines; ++line) {
    if (const std::optional<char> separator = separator_of_values(start.rows, width)) {
      start.rows.set_separator(*separator);
      if (start.above) start.above->set_separator(*separator);
      return start;
    }
    const CsvReader before = start.rows;
    if (!start.rows.skip_line()) break;
    start.above = before;
  }
  return {top};
}

/// Such as ",0,1,2", "y,0,1,2" or "1 2 3".
bool is_column_numbers(Cells cells, std::size_t width) {
  cells = without_padding(cells);
  if (cells.size() == width + 1 && !is_value(cells.front())) cells = cells.subspan(1);
  Numbering numbering;
  for (const std::string_view cell : cells) numbering.add(cell);
  return cells.size() == width && numbering.holds();
}

/// Numbers for column labels look like values. They show in an empty corner, or in there being a row too many.
void skip_column_numbers(MatrixStart& start, Cell size) {
  CsvReader first = start.rows;
  if (!first.next() || !is_column_numbers(first.cells(), size.x)) return;
  if (first.cells().front().empty() || RowShapes(first).count == static_cast<std::size_t>(size.y))
    start = {first, start.rows};
}

bool has_row_labels(const TextFile& file, MatrixStart start, std::size_t width, std::vector<std::string>& warnings) {
  const RowShapes shapes(start.rows);
  if (!start.rows.next() || shapes.most_cells < 2 || shapes.fewest_cells < shapes.most_cells) return false;
  const bool plausible = shapes.numbering.holds() || shapes.are_words;
  const bool unlabelled = start.above && start.above->next() && start.above->line() < start.rows.line() &&
                          count_filled(start.above->cells()) + 1 == shapes.most_cells;
  // These hold even for a matrix of the wrong width, whose labels must not make up for a missing column.
  if (plausible && (unlabelled || shapes.are_quoted_labels)) return true;
  if (shapes.most_cells != width + 1) return false;

  const std::string place = fmt::format("{}:{}: each row has {} cells", file.name, start.rows.line(), width + 1);
  if (!plausible) throw InputError(place + "; if the first is an index, it must count up from 0 or 1");
  if (!shapes.are_words) warnings.push_back(place + ", so the first is taken for the row's number");
  return true;
}

}  // namespace

TableLayout layout_of_matrix(const TextFile& file, Cell size, std::vector<std::string>& warnings) {
  // Its header would pass for a title, and its mark for no data for a value.
  if (lower_case(trimmed(file.text).substr(0, 5)) == "ncols")
    throw InputError(file.name + ":1: this is an ESRI grid; remove its header, and fill in the cells without data");

  const auto width = static_cast<std::size_t>(size.x);
  MatrixStart start = first_row_of_values(file, width);
  skip_column_numbers(start, size);
  const std::size_t labels = has_row_labels(file, start, width, warnings) ? 1 : 0;
  TableLayout layout{start.rows, std::vector<std::size_t>(width), labels + width};
  std::iota(layout.positions.begin(), layout.positions.end(), labels);
  return layout;
}

}  // namespace mw::detail
