#pragma once

#include <algorithm>
#include <stdexcept>
#include <string>
#include <vector>

#include "support/files.hpp"
#include "tables/csv_reader.hpp"

namespace mw::test {

/// A CSV file that the program wrote, as text.
class CsvRows {
 public:
  explicit CsvRows(const std::filesystem::path& path) {
    const std::string text = contents(path);
    for (detail::CsvReader reader(text, ','); reader.next();) {
      rows_.emplace_back(reader.cells().begin(), reader.cells().end());
    }
  }

  /// Throws if there is no such column.
  [[nodiscard]] std::vector<std::string> column(const std::string& name) const {
    const auto found = std::ranges::find(rows_.at(0), name);
    if (found == rows_[0].end()) throw std::out_of_range("no column " + name);
    std::vector<std::string> cells;
    for (std::size_t row = 1; row < rows_.size(); ++row) cells.push_back(rows_[row].at(found - rows_[0].begin()));
    return cells;
  }

 private:
  std::vector<std::vector<std::string>> rows_;
};

}  // namespace mw::test
