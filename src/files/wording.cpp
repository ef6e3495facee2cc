#include "files/wording.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "files/text.hpp"

namespace mw::detail {
namespace {

constexpr std::size_t longest_quote = 60;

bool continues_letter(char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80; }

/// The fewest insertions, deletions, replacements and swaps of neighbours that turn one into the other.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector edits(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      std::size_t& best = edits[i][j] = i + j;
      if (i == 0 || j == 0) continue;
      best = std::min({edits[i - 1][j] + 1, edits[i][j - 1] + 1, edits[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        best = std::min(best, edits[i - 2][j - 2] + 1);
    }
  }
  return edits.back().back();
}

}  // namespace

std::string in_quotes(std::string_view text) {
  std::size_t shown = std::min(text.size(), longest_quote);
  while (shown > 0 && shown < text.size() && continues_letter(text[shown])) --shown;
  std::string quote = "\"";
  for (const char c : text.substr(0, shown)) {
    quote += static_cast<unsigned char>(c) < ' ' ? fmt::format("\\x{:02x}", int{c}) : std::string(1, c);
  }
  return quote + (shown < text.size() ? "...\"" : "\"");
}

std::string suggestion(std::string_view given, const std::vector<std::string>& known) {
  const std::string typed = lower_case(given.substr(0, longest_quote));
  const std::string* closest = nullptr;
  std::size_t least = 2 + typed.size() / 5;
  for (const std::string& name : known) {
    const bool shortened = typed.size() >= 4 && name.starts_with(typed);
    const std::size_t distance = shortened ? 1 : edit_distance(typed, lower_case(name));
    if (distance < least && distance < name.size()) {
      least = distance;
      closest = &name;
    }
  }
  if (closest != nullptr) return fmt::format("did you mean {}?", in_quotes(*closest));
  return known.empty() ? "there are none" : fmt::format("choose from {}", fmt::join(known, ", "));
}

std::string with_commas(std::uint64_t number) { return fmt::format("{}", fmt::group_digits(number)); }

std::string counted(std::uint64_t number, std::string_view noun) {
  return fmt::format("{} {}{}", with_commas(number), noun, number == 1 ? "" : "s");
}

std::string aligned(const std::vector<std::vector<std::string>>& rows) {
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], row[i].size());
  }
  std::string text;
  for (const auto& row : rows) {
    std::string line;
    for (std::size_t i = 0; i < row.size(); ++i) line += fmt::format("  {:{}}", row[i], widths[i]);
    text += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  }
  return text;
}

}  // namespace mw::detail
