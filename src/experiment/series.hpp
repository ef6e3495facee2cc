#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "files/byte_range.hpp"
#include "tables/csv_writer.hpp"

namespace mw::detail {

/// A run's series.csv. Each row is a time, then every metric. A series may be larger than memory, so the numbers that
/// checkpoints and the report need are kept in a file without a name beside it.
class Series {
 public:
  /// Starts the file anew. `earlier` is what `bytes` gave, for a checkpoint.
  Series(Folder folder, std::vector<std::string> metrics, const ByteRange& earlier);

  [[nodiscard]] std::size_t width() const { return metrics_.size() + 1; }
  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::vector<double> row(std::size_t index);
  /// Every number, row by row. Valid until `end_with`.
  [[nodiscard]] ByteRange bytes();

  void add(Time time, std::span<const double> metrics);
  /// Makes the row at this time the last one.
  void end_with(Time time, std::span<const double> metrics);

  /// Throws std::system_error if the file or its folder has gone.
  void flush();
  void commit() { csv_->file().commit(); }

 private:
  [[nodiscard]] std::size_t row_bytes() const { return width() * sizeof(double); }
  void store_pending();
  void rewrite_csv();

  Folder folder_;
  std::vector<std::string> metrics_;
  std::shared_ptr<const Descriptor> numbers_;
  std::string pending_;  // rows that are not yet in `numbers_`
  std::size_t rows_;
  std::optional<CsvWriter> csv_;
};

}  // namespace mw::detail
