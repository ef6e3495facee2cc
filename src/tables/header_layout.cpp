#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <optional>

#include "files/text.hpp"
#include "files/wording.hpp"
#include "maswarp/error.hpp"
#include "tables/row_shapes.hpp"
#include "tables/table_layout.hpp"

namespace mw::detail {
namespace {

constexpr std::array header_separators{',', ';', '\t', '|'};
constexpr std::size_t most_warnings = 10;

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
  CsvReader reader;  // before it
  std::size_t matches = 0;
  bool complete = false;
  bool is_values = false;

  [[nodiscard]] std::pair<bool, std::size_t> merit() const { return {complete, matches}; }
};

Header header_at(CsvReader reader, const std::vector<Column>& columns) {
  Header header{reader};
  if (!reader.next()) return header;
  std::vector<bool> named(columns.size() + 1);
  for (const std::string_view cell : reader.cells()) named[column_named(cell, columns)] = true;
  header.matches = std::count(named.begin(), named.end() - 1, true);
  header.complete = header.matches > 0;
  for (std::size_t i = 0; i < columns.size(); ++i) header.complete &= named[i] || !columns[i].required;
  header.is_values = header.matches == 0 && 2 * count_values(reader.cells()) >= reader.cells().size();
  return header;
}

/// The words of a title may name the columns too, so the header is the last such line before the values.
Header find_spaced_header(std::string_view text, const std::vector<Column>& columns) {
  CsvReader reader(text, ' ');
  Header best{reader};
  for (int line = 0; line < most_title_lines && !reader.at_end(); ++line, reader.skip_line()) {
    const Header header = header_at(reader, columns);
    if (best.complete && header.is_values) break;
    if (header.complete || header.merit() > best.merit()) best = header;
  }
  return best;
}

/// The first line that names every required column, or else the one that names most. Spaces are the last resort.
Header find_header(std::string_view text, const std::vector<Column>& columns) {
  Header best{CsvReader(text, header_separators[0])};
  std::vector<CsvReader> readers;
  readers.reserve(header_separators.size());
  for (const char separator : header_separators) readers.emplace_back(text, separator);
  for (int line = 0; line < most_title_lines && !best.complete && !readers[0].at_end(); ++line) {
    for (CsvReader& reader : readers) {
      const Header header = header_at(reader, columns);
      if (header.merit() > best.merit()) best = header;
      reader.skip_line();
    }
  }
  if (best.complete) return best;
  const Header spaced = find_spaced_header(text, columns);
  return spaced.merit() > best.merit() ? spaced : best;
}

/// `header` stands on the header.
Cells names_in(const CsvReader& header) {
  const Cells cells = header.cells();
  return header.separator() == ' ' && cells.front() == "#" ? cells.subspan(1) : cells;
}

[[noreturn]] void fail_in_row(const TextFile& file, const CsvReader& row, const std::string& message) {
  throw InputError(fmt::format("{}:{}: {}", file.name, row.line(), message));
}

std::string lack_of_header(const std::vector<Column>& columns) {
  std::vector<Column> needed = columns;
  std::erase_if(needed, [](const Column& each) { return !each.required; });
  if (needed.empty()) needed = columns;
  return fmt::format("no header: a line must name the column{} {}", needed.size() == 1 ? "" : "s",
                     fmt::join(names_of(needed), ", "));
}

TableLayout match_header(const TextFile& file, const CsvReader& header, const std::vector<Column>& columns,
                         std::vector<std::string>& warnings) {
  const Cells names = names_in(header);
  TableLayout layout{header, std::vector(columns.size(), TableLayout::absent), without_padding(names).size()};
  std::vector<std::string> unknown;
  for (std::size_t position = 0; position < names.size(); ++position) {
    const std::size_t column = column_named(names[position], columns);
    if (column == columns.size()) {
      if (!is_index(names[position]) && unknown.size() < most_warnings) unknown.push_back(in_quotes(names[position]));
    } else if (layout.positions[column] != TableLayout::absent) {
      fail_in_row(file, header,
                  fmt::format("columns {} and {} are both {}; remove one", layout.positions[column] + 1, position + 1,
                              in_quotes(columns[column].name)));
    } else {
      layout.positions[column] = position;
    }
  }

  if (std::ranges::count(layout.positions, TableLayout::absent) == std::ssize(columns))
    fail_in_row(file, header, lack_of_header(columns));
  std::vector<std::string> missing;
  for (std::size_t column = 0; column < columns.size(); ++column) {
    if (columns[column].required && layout.positions[column] == TableLayout::absent)
      missing.push_back(in_quotes(columns[column].name));
  }
  if (!missing.empty()) {
    fail_in_row(file, header,
                fmt::format("the header has no column {}{}{}", fmt::join(missing, ", "),
                            unknown.empty() ? "" : "; it has ", fmt::join(unknown, ", ")));
  }
  for (const std::string& name : unknown) {
    warnings.push_back(fmt::format("{}:{}: ignoring the unknown column {}", file.name, header.line(), name));
  }
  return layout;
}

/// A header of one name shows no separator, but R's row names below it do.
char separator_after_row_name(const CsvReader& header) {
  for (const char separator : {'\t', ';', ' '}) {
    CsvReader row = header;
    row.set_separator(separator);
    if (row.next() && row.cells().size() == 2 && row.has_quoted_label() && parse_whole(row.cells()[0]))
      return separator;
  }
  return header.separator();
}

/// numpy.savetxt writes the header as it is given, whatever separates the values.
char separator_below_comment(const CsvReader& header, std::size_t names) {
  const auto cells_between = [&](char separator) {
    CsvReader row = header;
    row.set_separator(separator);
    row.skip_comments();
    return row.next() ? row.cells().size() : 0;
  };
  if (cells_between(header.separator()) != 1) return header.separator();
  for (const char separator : unmarked_separators) {
    if (cells_between(separator) == names) return separator;
  }
  return header.separator();
}

/// R's write.table begins each row with its name, which has no cell in the header. The cell too many could also be a
/// last column without a name, or half of a number, so the first cells must look like row names.
bool has_row_names(const TextFile& file, const CsvReader& rows, std::size_t names, std::vector<std::string>& warnings) {
  CsvReader first = rows;
  if (!first.next() || first.cells().size() != names + 1) return false;
  if (first.cells().back().empty() && !first.has_quoted_label()) return false;
  const RowShapes shapes(rows);
  if (shapes.are_quoted_labels && shapes.are_whole) return true;
  if (shapes.fewest_cells <= names || shapes.most_cells <= names) return false;
  if (shapes.are_quoted_labels) return true;
  if (!shapes.are_words && (!shapes.numbering.holds() || rows.separator() == ',')) {
    fail_in_row(file, first,
                fmt::format("each row has {} cells, but the header has {}; name every column, or save it without "
                            "row names{}",
                            names + 1, names, rows.separator() == ',' ? " and decimal commas" : ""));
  }
  warnings.push_back(fmt::format("{}:{}: the header is one cell short, so the first column is taken for row names",
                                 file.name, first.line()));
  return true;
}

/// With one space for a separator, pandas writes an unnamed index and empty cells as nothing. A row with one empty cell
/// would then seem complete, with its index in the first column.
void check_for_hidden_index(const TextFile& file, const CsvReader& header, CsvReader row) {
  const std::size_t names = names_in(header).size();
  const auto spaces = [](const CsvReader& line) {
    return static_cast<std::size_t>(std::ranges::count(line.text(), ' '));
  };
  if (!header.text().starts_with(' ') || spaces(header) != names || !row.next() || row.text().starts_with(' ')) return;
  if (row.cells().size() == names && spaces(row) == names)
    fail_in_row(file, row, "this row may have an index and an empty cell; write NA in it, or separate with commas");
}

/// Sorting a sheet can move its header down, and the rows above it would pass for a title.
void check_title(const TextFile& file, const TableLayout& layout, std::vector<std::string>& warnings) {
  const auto wanted = std::ssize(layout.positions) - std::ranges::count(layout.positions, TableLayout::absent);
  const auto is_row = [&](const CsvReader& row) {
    const auto has_value = [&](std::size_t at) {
      return at < row.cells().size() && (row.cells()[at].empty() || is_value(row.cells()[at]));
    };
    return std::ranges::count_if(layout.positions, has_value) == wanted && count_values(row.cells()) >= 2;
  };
  CsvReader row(file.text, layout.rows.separator());
  while (row.next() && row.line() < layout.rows.line()) {
    if (!is_row(row)) continue;
    const std::string finding = fmt::format("this looks like a row, but the header is in line {}", layout.rows.line());
    if (!CsvReader(layout.rows).next()) fail_in_row(file, row, finding + "; move the header to the top");
    warnings.push_back(fmt::format("{}:{}: {}; ignoring all that is above it", file.name, row.line(), finding));
    return;
  }
}

}  // namespace

bool has_header(const TextFile& file, const std::vector<Column>& columns) {
  Header header = find_header(file.text, columns);
  if (!header.complete || header.reader.separator() != ' ') return header.complete;
  // Words are a header only if they fit the row below.
  CsvReader& reader = header.reader;
  reader.next();
  const std::size_t names = names_in(reader).size();
  if (reader.text().starts_with('#')) reader.set_separator(separator_below_comment(reader, names));
  reader.skip_comments();
  return !reader.next() || reader.cells().size() == names || reader.cells().size() == names + 1;
}

TableLayout layout_by_header(const TextFile& file, const std::vector<Column>& columns,
                             std::vector<std::string>& warnings) {
  CsvReader header = find_header(file.text, columns).reader;
  if (!header.next()) {
    if (header.in_open_quote()) fail_in_row(file, header, "a quote is opened and never closed");
    throw InputError(file.name + ": the file is empty; it needs at least a header");
  }
  TableLayout layout = match_header(file, header, columns, warnings);
  const std::size_t names = names_in(header).size();
  if (names == 1) layout.rows.set_separator(separator_after_row_name(header));
  if (names > 1 && header.text().starts_with('#')) layout.rows.set_separator(separator_below_comment(header, names));
  // A cell that is ignored may hold any text, even "# 1".
  if (layout.rows.separator() == ' ' || std::ranges::count(layout.positions, 0U) > 0) layout.rows.skip_comments();

  if (has_row_names(file, layout.rows, names, warnings)) {
    ++layout.width;
    for (std::size_t& position : layout.positions) position += position == TableLayout::absent ? 0 : 1;
  } else if (header.separator() == ' ') {
    check_for_hidden_index(file, header, layout.rows);
  }
  check_title(file, layout, warnings);
  return layout;
}

}  // namespace mw::detail
