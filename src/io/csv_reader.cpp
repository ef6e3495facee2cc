#include "io/csv_reader.hpp"

#include <algorithm>

#include "io/text.hpp"

namespace mw::detail {

bool CsvReader::next() {
  while (!rest_.empty()) {
    cells_.clear();
    unescaped_.clear();
    line_ = next_line_;
    for (bool more = true; more;) {
      cells_.push_back(take_cell());
      more = rest_.starts_with(separator_);
      if (!rest_.empty()) rest_.remove_prefix(1);
    }
    ++next_line_;
    if (open_quote_) return false;
    if (std::any_of(cells_.begin(), cells_.end(), [](std::string_view cell) { return !cell.empty(); })) return true;
  }
  return false;
}

bool CsvReader::skip_line() {
  if (rest_.empty()) return false;
  rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size() - 1) + 1);
  ++next_line_;
  return true;
}

std::string_view CsvReader::take_cell() {
  while (rest_.starts_with(' ')) rest_.remove_prefix(1);
  return trimmed(rest_.starts_with('"') ? take_quoted() : take_plain());
}

std::string_view CsvReader::take_plain() {
  std::size_t size = 0;
  while (size < rest_.size() && rest_[size] != separator_ && rest_[size] != '\n') ++size;
  const std::string_view cell = rest_.substr(0, size);
  rest_.remove_prefix(size);
  return cell;
}

std::string_view CsvReader::take_quoted() {
  std::size_t close = rest_.find('"', 1);
  while (close != std::string_view::npos && rest_.substr(close).starts_with("\"\"")) close = rest_.find('"', close + 2);
  if (close == std::string_view::npos) {
    open_quote_ = true;
    return rest_ = {};
  }
  const std::string_view inside = rest_.substr(1, close - 1);
  next_line_ += std::count(inside.begin(), inside.end(), '\n');
  rest_.remove_prefix(close + 1);
  const std::string_view after = trimmed(take_plain());
  if (after.empty() && inside.find('"') == std::string_view::npos) return inside;

  std::string& cell = unescaped_.emplace_back();
  for (std::size_t i = 0; i < inside.size(); i += inside[i] == '"' ? 2 : 1) cell += inside[i];
  if (!after.empty()) (cell += '"') += after;  // "1"2 must not pass for 12
  return cell;
}

}  // namespace mw::detail
