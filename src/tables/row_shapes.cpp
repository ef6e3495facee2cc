#include "tables/row_shapes.hpp"

#include <algorithm>
#include <string>

namespace mw::detail {

bool is_value(std::string_view cell) {
  if (cell.empty()) return false;
  std::string number(cell.starts_with(minus_sign) ? cell.substr(minus_sign.size()) : cell);
  std::replace(number.begin(), number.end(), ',', '.');
  return parse_real(number) || parse_whole(number) || parse_truth(cell) || means_missing(cell);
}

std::size_t count_values(Cells cells) { return std::count_if(cells.begin(), cells.end(), is_value); }

std::size_t count_filled(Cells cells) { return cells.size() - std::count(cells.begin(), cells.end(), ""); }

Cells without_padding(Cells cells) {
  while (!cells.empty() && cells.back().empty()) cells = cells.first(cells.size() - 1);
  return cells;
}

void Numbering::add(std::string_view cell) {
  if (!holds_) return;
  const std::optional<Whole> number = parse_whole(cell);
  holds_ = number && (last_ ? *number == *last_ + 1 : *number == 0 || *number == 1);
  last_ = number;
}

RowShapes::RowShapes(CsvReader rows) {
  for (; rows.next(); ++count) {
    const std::string_view first = rows.cells().front();
    fewest_cells = std::min(fewest_cells, rows.cells().size());
    most_cells = std::max(most_cells, without_padding(rows.cells()).size());
    numbering.add(first);
    are_words = are_words && !first.empty() && !is_value(first);
    are_whole = are_whole && parse_whole(first);
    are_quoted_labels = are_quoted_labels && rows.has_quoted_label();
  }
}

}  // namespace mw::detail
