#pragma once

#include <charconv>
#include <cstdint>
#include <optional>
#include <string_view>

// Numbers as people and their tools write them.

namespace mw::detail {

/// Spreadsheets keep every digit of the whole numbers below this.
inline constexpr std::uint64_t spreadsheet_limit = 1'000'000'000'000'000;

/// U+2212, which typeset tables have for a minus.
inline constexpr std::string_view minus_sign = "\xE2\x88\x92";

/// Holds every value of every whole type.
using Whole = __int128_t;

/// The whole text as a V, with an optional plus sign.
template <class V = double>
std::optional<V> parse_real(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  V value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc{} && end == text.data() + text.size() ? std::optional(value) : std::nullopt;
}

/// Also takes 3.0, 1e+05 and 1_000. Nothing for a fraction, or for an exponent form so large that digits may be lost.
std::optional<Whole> parse_whole(std::string_view text);

/// 0 or 1, true or false, T or F, yes or no, in any case.
std::optional<bool> parse_truth(std::string_view text);

/// Whether it is what R, NumPy, pandas, a database or NetLogo writes for no value.
bool means_missing(std::string_view text);

}  // namespace mw::detail
