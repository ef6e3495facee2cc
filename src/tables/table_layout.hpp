#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "maswarp/model.hpp"
#include "tables/csv_reader.hpp"

// Where in a file the values stand: what separates them, and which lines and cells are titles, names or labels.
// The file must outlive a layout.

namespace mw::detail {

/// A column that a table is read for.
struct Column {
  std::string name;
  bool required = true;
  std::string alias{};
};

struct TableLayout {
  static constexpr std::size_t absent = SIZE_MAX;

  CsvReader rows;                      // before the first row of values
  std::vector<std::size_t> positions;  // of each column's cell in a row
  std::size_t width = 0;               // of a row, with its name
};

/// Whether some line names all the required columns.
bool has_header(const TextFile& file, const std::vector<Column>& columns);

/// Throws InputError if no header has the required columns. Warns of each column that was not asked for.
TableLayout layout_by_header(const TextFile& file, const std::vector<Column>& columns,
                             std::vector<std::string>& warnings);

/// Rows of `size.x` values, with or without the labels that R and pandas put above and before them.
TableLayout layout_of_matrix(const TextFile& file, Cell size, std::vector<std::string>& warnings);

}  // namespace mw::detail
