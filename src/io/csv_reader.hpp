#pragma once

#include <cstddef>
#include <deque>
#include <string>
#include <string_view>
#include <vector>

namespace mw::detail {

/// Splits decoded text into rows of cells. The text must outlive it.
class CsvReader {
 public:
  CsvReader(std::string_view text, char separator) : rest_(text), separator_(separator) {}

  /// Moves to the next row that has something in it. False at the end, and at a quote that is never closed.
  bool next();

  /// Without quotes and surrounding spaces. Valid until the next call of `next`.
  [[nodiscard]] const std::vector<std::string_view>& cells() const { return cells_; }
  /// The line on which the row begins, from 1.
  [[nodiscard]] std::size_t line() const { return line_; }
  [[nodiscard]] char separator() const { return separator_; }
  [[nodiscard]] bool in_open_quote() const { return open_quote_; }

  /// Passes over one line, whatever it holds. False at the end.
  bool skip_line();

 private:
  std::string_view take_cell();
  std::string_view take_plain();
  std::string_view take_quoted();

  std::string_view rest_;
  char separator_;
  std::size_t line_ = 0;
  std::size_t next_line_ = 1;
  bool open_quote_ = false;
  std::vector<std::string_view> cells_;
  std::deque<std::string> unescaped_;
};

}  // namespace mw::detail
