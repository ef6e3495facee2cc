#include "formats/setting.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "files/numbers.hpp"
#include "files/text.hpp"
#include "files/wording.hpp"
#include "maswarp/error.hpp"

namespace mw::detail {
namespace {

bool holds(const Range<double>& range, double value) {
  const bool too_low = range.low && (range.excludes_low ? value <= *range.low : value < *range.low);
  return !too_low && !(range.high && value > *range.high);
}

[[noreturn]] void fail_because(const Setting& setting, const std::string& name, const std::string& wanted) {
  const auto* text = std::get_if<std::string>(&setting.value);
  std::string given = text != nullptr ? in_quotes(*text) : describe(setting.value);
  if (text != nullptr && parse_real(*text)) given = setting.untyped ? *text : "the text " + given;
  setting.fail(fmt::format("{} must be {}, not {}", name, wanted, given));
}

std::optional<double> number_in(const Setting& setting) {
  if (const auto* whole = std::get_if<std::int64_t>(&setting.value)) return static_cast<double>(*whole);
  if (const auto* real = std::get_if<double>(&setting.value)) return *real;
  if (!setting.untyped) return std::nullopt;
  std::string digits = std::get<std::string>(setting.value);
  std::erase(digits, '_');
  return parse_real(digits);
}

std::string toml_string(const std::string& text) {
  std::string quote = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\') quote += '\\';
    const bool control = static_cast<unsigned char>(c) < ' ' || c == '\x7F';
    quote += control ? fmt::format("\\u{:04X}", int{c}) : std::string(1, c);
  }
  return quote + '"';
}

}  // namespace

void Setting::fail(const std::string& message) const {
  throw InputError(place.empty() ? message : place + ": " + message);
}

bool Setting::truth(const std::string& name) const {
  if (const bool* given = std::get_if<bool>(&value)) return *given;
  const std::optional<bool> typed = untyped ? parse_truth(std::get<std::string>(value)) : std::nullopt;
  if (!typed) fail_because(*this, name, "true or false");
  return *typed;
}

std::int64_t Setting::whole(const std::string& name, const Range<double>& range) const {
  const std::optional<double> number = number_in(*this);
  if (!number || !std::isfinite(*number) || *number != std::trunc(*number)) fail_because(*this, name, "a whole number");
  if (!holds(range, *number)) fail_because(*this, name, describe(range));
  const std::optional<Whole> exact = parse_whole(untyped ? std::get<std::string>(value) : describe(value));
  if (!exact || *exact > std::numeric_limits<std::int64_t>::max()) {
    fail_because(*this, name, "written out in digits, and below 2^63");
  }
  return static_cast<std::int64_t>(*exact);
}

double Setting::real(const std::string& name, const Range<double>& range) const {
  const std::optional<double> number = number_in(*this);
  if (!number) fail_because(*this, name, "a number");
  if (!std::isfinite(*number)) fail_because(*this, name, "a finite number");
  if (!holds(range, *number)) fail_because(*this, name, describe(range));
  return *number;
}

std::string Setting::text(const std::string& name) const {
  const auto* given = std::get_if<std::string>(&value);
  if (given == nullptr) fail_because(*this, name, "text in quotes");
  const bool still_quoted = untyped && given->size() >= 2 && given->starts_with('"') && given->ends_with('"');
  return still_quoted ? given->substr(1, given->size() - 2) : *given;
}

std::size_t Setting::choice(const std::string& name, const std::vector<std::string>& words) const {
  const std::string word = text(name);
  const auto found = std::find(words.begin(), words.end(), word);
  if (found == words.end()) fail(fmt::format("{} cannot be {}; {}", name, in_quotes(word), suggestion(word, words)));
  return found - words.begin();
}

std::string describe(const ParamValue& value) {
  if (const auto* text = std::get_if<std::string>(&value)) return toml_string(*text);
  const auto* real = std::get_if<double>(&value);
  if (real != nullptr && *real == 0 && std::signbit(*real)) return "-0.0";  // TOML would read -0 as the integer 0
  return std::visit([](const auto& plain) { return fmt::format("{}", plain); }, value);
}

std::string describe(const Range<double>& range) {
  if (!range.low) return range.high ? fmt::format("at most {}", *range.high) : "";
  if (range.high && !range.excludes_low) return fmt::format("from {} to {}", *range.low, *range.high);
  const std::string low = fmt::format("{} {}", range.excludes_low ? "above" : "at least", *range.low);
  return range.high ? fmt::format("{} and at most {}", low, *range.high) : low;
}

}  // namespace mw::detail
