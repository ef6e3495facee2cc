#include "experiment/series.hpp"

#include <unistd.h>

#include <cstring>

#include "maswarp/detail/codec.hpp"

namespace mw::detail {
namespace {

constexpr const char* series_file = "series.csv";
constexpr std::size_t most_pending_bytes = std::size_t{1} << 16U;

}  // namespace

Series::Series(Folder folder, std::vector<std::string> metrics, const ByteRange& earlier)
    : folder_(std::move(folder)),
      metrics_(std::move(metrics)),
      numbers_(std::make_shared<const Descriptor>(unnamed_file(folder_, series_file))),
      rows_(earlier.size() / row_bytes()) {
  earlier.each_block([&](std::string_view block) { write_all(*numbers_, block, folder_.path() / series_file); });
  rewrite_csv();
}

std::vector<double> Series::row(std::size_t index) {
  std::vector<double> values(width());
  std::memcpy(values.data(), bytes().part(index * row_bytes(), row_bytes()).read().data(), row_bytes());
  return values;
}

ByteRange Series::bytes() {
  store_pending();
  return {numbers_, folder_.path() / series_file};
}

void Series::add(Time time, std::span<const double> metrics) {
  encode(pending_, time);
  csv_->number(time);
  for (const double value : metrics) {
    encode(pending_, value);
    csv_->number(value);
  }
  csv_->end_row();
  ++rows_;
  if (pending_.size() >= most_pending_bytes) store_pending();
}

void Series::end_with(Time time, std::span<const double> metrics) {
  std::size_t kept = rows_;
  if (kept > 0 && row(kept - 1)[0] == time) return;
  // A run has rows beyond its last event if all that was pending then was cancelled.
  while (kept > 0 && row(kept - 1)[0] >= time) --kept;
  if (std::exchange(rows_, kept) != kept) {
    if (ftruncate(numbers_->get(), static_cast<off_t>(kept * row_bytes())) != 0) {
      fail_to_write(folder_.path() / series_file);
    }
    rewrite_csv();
  }
  add(time, metrics);
}

void Series::flush() {
  csv_->file().flush();
  csv_->file().check();
}

void Series::store_pending() { write_all(*numbers_, std::exchange(pending_, {}), folder_.path() / series_file); }

void Series::rewrite_csv() {
  CsvWriter csv(OutputFile::replacing(folder_, series_file, Synced::no));
  csv.text("time");
  for (const std::string& metric : metrics_) csv.text(metric);
  csv.end_row();
  const auto write_rows = [&](std::string_view block) {
    while (!block.empty()) {
      for (std::size_t column = 0; column < width(); ++column) csv.number(decoded<double>(block));
      csv.end_row();
    }
  };
  bytes().each_block(write_rows, row_bytes());
  csv.file().commit();
  csv_.emplace(OutputFile::appending(folder_, series_file, csv.file().size()));
}

}  // namespace mw::detail
