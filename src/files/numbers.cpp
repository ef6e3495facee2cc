#include "files/numbers.hpp"

#include <cmath>
#include <string>

#include "files/text.hpp"

namespace mw::detail {
namespace {

std::optional<Whole> parse_digits(std::string_view text) {
  if (text.starts_with('-')) return parse_real<std::int64_t>(text);
  return parse_real<std::uint64_t>(text);
}

}  // namespace

std::optional<Whole> parse_whole(std::string_view text) {
  if (const auto plain = parse_digits(text)) return plain;
  if (text.find('_') != std::string_view::npos && !text.starts_with('_') && !text.ends_with('_')) {
    std::string digits(text);
    std::erase(digits, '_');
    return parse_digits(digits);
  }
  const std::optional<double> real = parse_real(text);
  if (!real || *real != std::trunc(*real) || std::abs(*real) >= spreadsheet_limit) return std::nullopt;
  return static_cast<Whole>(*real);
}

std::optional<bool> parse_truth(std::string_view text) {
  if (const std::optional<Whole> digit = parse_whole(text); digit && (*digit == 0 || *digit == 1)) return *digit == 1;
  const std::string word = lower_case(text);
  if (word == "true" || word == "t" || word == "yes") return true;
  if (word == "false" || word == "f" || word == "no") return false;
  return std::nullopt;
}

bool means_missing(std::string_view text) {
  if (text.empty() || (text.front() >= '0' && text.front() <= '9')) return text.empty();
  const std::string word = lower_case(text);
  return word == "na" || word == "<na>" || word == "nan" || word == "none" || word == "null" || word == "nobody";
}

}  // namespace mw::detail
