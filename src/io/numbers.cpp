#include "io/numbers.hpp"

#include <cmath>
#include <string>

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

}  // namespace mw::detail
