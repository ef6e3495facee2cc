#include "tables/csv_reader.hpp"

#include <algorithm>

#include "files/text.hpp"

namespace mw::detail {
namespace {

constexpr std::string_view spacing = " \t[]";

bool begins_with_comment(std::string_view text) { return text.starts_with("# ") || text.starts_with("#\n"); }

}  // namespace

bool CsvReader::next() {
  while (!rest_.empty()) {
    if (skips_comments_ && begins_with_comment(rest_)) {
      skip_line();
      continue;
    }
    take_row();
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

void CsvReader::take_row() {
  cells_.clear();
  unescaped_.clear();
  first_quoted_ = some_plain_ = false;
  line_ = next_line_;
  const std::string_view start = rest_;
  if (separator_ == ' ') {
    const auto more = [&] {
      rest_.remove_prefix(std::min(rest_.find_first_not_of(spacing), rest_.size()));
      return !rest_.empty() && rest_.front() != '\n';
    };
    while (more()) cells_.push_back(take_cell());
  } else {
    for (cells_.push_back(take_cell()); rest_.starts_with(separator_); cells_.push_back(take_cell()))
      rest_.remove_prefix(1);
  }
  text_ = start.substr(0, start.size() - rest_.size());
  if (!rest_.empty()) rest_.remove_prefix(1);
  ++next_line_;
}

std::string_view CsvReader::take_cell() {
  while (rest_.starts_with(' ')) rest_.remove_prefix(1);
  if (rest_.starts_with('"')) {
    first_quoted_ = first_quoted_ || cells_.empty();
    return trimmed(take_quoted());
  }
  const std::string_view cell = trimmed(take_plain());
  some_plain_ = some_plain_ || !cell.empty();
  return cell;
}

std::string_view CsvReader::take_plain() {
  const auto ends_cell = [&](char c) {
    return c == separator_ || c == '\n' || (separator_ == ' ' && spacing.find(c) != std::string_view::npos);
  };
  const std::size_t size = std::find_if(rest_.begin(), rest_.end(), ends_cell) - rest_.begin();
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
