#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string_view>

#include "files/numbers.hpp"
#include "tables/csv_reader.hpp"

// What rows look like, before anyone knows which columns they have.

namespace mw::detail {

inline constexpr int most_title_lines = 200;

/// To try on a row where no header shows the separator. A comma may be a decimal mark and a space may follow any
/// separator, so they come last.
inline constexpr std::string_view unmarked_separators = ";\t|, ";

using Cells = std::span<const std::string_view>;

/// A number, a truth value or a word for a missing value, as against a name.
bool is_value(std::string_view cell);

std::size_t count_values(Cells cells);
std::size_t count_filled(Cells cells);

/// Without the empty cells at its end.
Cells without_padding(Cells cells);

/// Whether cells count up by one from 0 or 1, as the labels that pandas and R make up do.
class Numbering {
 public:
  void add(std::string_view cell);
  [[nodiscard]] bool holds() const { return holds_; }

 private:
  std::optional<Whole> last_;
  bool holds_ = true;
};

/// What holds for all the rows that a reader has left.
struct RowShapes {
  explicit RowShapes(CsvReader rows);

  std::size_t count = 0;
  std::size_t fewest_cells = SIZE_MAX;
  std::size_t most_cells = 0;  // without padding

  // The first cells:
  Numbering numbering;
  bool are_words = true;
  bool are_whole = true;
  bool are_quoted_labels = true;
};

}  // namespace mw::detail
