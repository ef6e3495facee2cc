#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "maswarp/model.hpp"
#include "tables/table_layout.hpp"

namespace mw::detail {

/// The rows of a CSV file as typed values. Whatever is wrong or ambiguous throws InputError with the file, line and
/// column. The file and the warnings must outlive it.
class Table {
 public:
  /// Finds the header, and so the separator. Adds a warning for each column that was not asked for.
  Table(const TextFile& file, std::vector<Column> columns, std::vector<std::string>& warnings);
  /// A matrix with `size.x` values in a row. Its columns are counted from 0.
  Table(const TextFile& file, Cell size, std::vector<std::string>& warnings);

  bool next_row();
  [[nodiscard]] std::size_t line() const { return layout_.rows.line(); }

  // A column is known by its place among those asked for.
  [[nodiscard]] bool has(std::size_t column) const { return layout_.positions[column] != TableLayout::absent; }
  void read(std::size_t column, Scalar scalar, std::byte* target);
  [[noreturn]] void fail(std::size_t column, const std::string& message) const;
  [[noreturn]] void fail(const std::string& message) const;

 private:
  /// How the file has used the point, or the comma, inside numbers.
  struct MarkUse {
    std::string first;     // where and how; empty if it has not
    bool decimal = false;  // some use cannot be a thousands separator
  };

  /// Numbers with one mark between thousands would have it in some cells of a column, and not in others.
  struct ColumnMarks {
    bool some_with = false;
    bool some_without = false;
  };

  void check_width() const;
  void check_for_total();
  [[nodiscard]] std::string place(std::size_t column) const;
  std::string_view with_decimal_point(std::size_t column, std::string_view cell);
  void check_marks();
  template <class V>
  V parse(std::size_t column, std::string_view cell);
  Id parse_id(std::size_t column, std::string_view cell);

  const TextFile& file_;
  std::vector<Column> columns_;
  std::vector<std::string>& warnings_;
  TableLayout layout_;
  bool may_have_total_ = false;
  std::vector<ColumnMarks> marks_;  // a matrix has one for all
  MarkUse point_;
  MarkUse comma_;
  std::string number_;
};

}  // namespace mw::detail
