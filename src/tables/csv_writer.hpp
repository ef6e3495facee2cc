#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <utility>

#include "files/files.hpp"
#include "schema/population.hpp"

namespace mw::detail {

/// Writes CSV that pandas, R and spreadsheets open as it is. Each call but the last two adds cells to the current row.
class CsvWriter {
 public:
  explicit CsvWriter(OutputFile file) : file_(std::move(file)) {}

  /// Quoted where needed. What a spreadsheet would take for a formula gets an apostrophe in front.
  CsvWriter& text(std::string_view text);
  /// The shortest digits that read back as the same value.
  CsvWriter& number(double value);
  CsvWriter& integer(std::int64_t value);
  /// No id is an empty cell. One too long for a double gets an underscore, so that it is read as text and stays whole.
  CsvWriter& id(Id id);
  /// One cell, or two for a point.
  CsvWriter& value(const Format& format, const std::byte* bytes);
  /// "id", then the type's columns.
  CsvWriter& object_header(const Type& type);
  CsvWriter& object(const Type& type, const Objects& objects, std::size_t index);

  void end_row();
  OutputFile& file() { return file_; }

 private:
  CsvWriter& cell(std::string_view content);
  template <class V>
  CsvWriter& digits(V value);

  OutputFile file_;
  bool row_begun_ = false;
};

}  // namespace mw::detail
