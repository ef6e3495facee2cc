#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/csv_reader.hpp"
#include "maswarp/model.hpp"

namespace mw::detail {

/// A column that a table is read for.
struct Column {
  std::string name;
  bool required = true;
  std::string alias{};
};

/// The rows of a CSV file as typed values. Whatever is wrong or ambiguous throws InputError with the file, line and
/// column. The file must outlive it.
class Table {
 public:
  /// Finds the header, and so the separator. Adds a warning for each column that was not asked for.
  Table(const TextFile& file, std::vector<Column> columns, std::vector<std::string>& warnings);
  /// Rows of `width` cells each, without a header. Its columns are counted from 0.
  Table(const TextFile& file, std::size_t width);

  /// Whether some line names all the required columns.
  static bool has_header(const TextFile& file, const std::vector<Column>& columns);

  bool next_row();
  [[nodiscard]] std::size_t line() const { return rows_.line(); }

  // A column is known by its place among those asked for.
  [[nodiscard]] bool has(std::size_t column) const { return positions_[column] != absent; }
  void read(std::size_t column, Scalar scalar, std::byte* target);
  [[noreturn]] void fail(std::size_t column, const std::string& message) const;
  [[noreturn]] void fail(const std::string& message) const;

 private:
  static constexpr std::size_t absent = SIZE_MAX;

  /// How the file has used the point, or the comma, inside numbers.
  struct MarkUse {
    std::string first;     // where and how; empty if it has not
    bool decimal = false;  // some use cannot be a thousands separator
  };

  void match_header(std::vector<std::string>& warnings);
  [[nodiscard]] std::string place(std::size_t column) const;
  std::string_view with_decimal_point(std::size_t column, std::string_view cell);
  void check_marks() const;
  template <class V>
  V parse(std::size_t column, std::string_view cell);
  Id parse_id(std::size_t column, std::string_view cell);

  const TextFile& file_;
  std::vector<Column> columns_;
  CsvReader rows_;
  std::vector<std::size_t> positions_;
  std::size_t width_ = 0;
  MarkUse point_;
  MarkUse comma_;
  std::string number_;
};

}  // namespace mw::detail
