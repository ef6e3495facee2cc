#pragma once

#include <cstddef>
#include <deque>
#include <string>
#include <string_view>
#include <vector>

namespace mw::detail {

/// Splits decoded text into rows of cells. The text must outlive it. If the separator is a space, any run of spaces,
/// tabs and the square brackets of NetLogo's lists separates. A copy goes on from the same place.
class CsvReader {
 public:
  CsvReader(std::string_view text, char separator) : rest_(text), separator_(separator) {}

  /// Moves to the next row that has something in it. False at the end, and at a quote that is never closed.
  bool next();

  /// Without quotes and surrounding spaces. Valid until the next call of `next`.
  [[nodiscard]] const std::vector<std::string_view>& cells() const { return cells_; }
  /// The line on which the row begins, from 1.
  [[nodiscard]] std::size_t line() const { return line_; }
  /// The row as it stands in the text.
  [[nodiscard]] std::string_view text() const { return text_; }
  /// Whether the first cell is quoted and another is not, as in R's rows with names.
  [[nodiscard]] bool has_quoted_label() const { return first_quoted_ && some_plain_; }
  [[nodiscard]] char separator() const { return separator_; }
  [[nodiscard]] bool at_end() const { return rest_.empty(); }
  [[nodiscard]] bool in_open_quote() const { return open_quote_; }

  void set_separator(char separator) { separator_ = separator; }
  /// From now on, `next` passes over lines that begin with "# ". Without the space it could be a spreadsheet's "#N/A".
  void skip_comments() { skips_comments_ = true; }

  /// Passes over one line, whatever it holds. False at the end.
  bool skip_line();

 private:
  void take_row();
  std::string_view take_cell();
  std::string_view take_plain();
  std::string_view take_quoted();

  std::string_view rest_;
  char separator_;
  std::size_t line_ = 0;
  std::size_t next_line_ = 1;
  bool skips_comments_ = false;
  bool open_quote_ = false;
  bool first_quoted_ = false;
  bool some_plain_ = false;
  std::string_view text_;
  std::vector<std::string_view> cells_;
  std::deque<std::string> unescaped_;
};

}  // namespace mw::detail
