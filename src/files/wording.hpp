#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

// Pieces of messages and of printed results.

namespace mw::detail {

/// In double quotes, shortened if it is long, and with control characters made visible.
std::string in_quotes(std::string_view text);

/// `did you mean "vision"?` if one of `known` is close to `given`; otherwise a list of them.
std::string suggestion(std::string_view given, const std::vector<std::string>& known);

/// 1,234,567
std::string with_commas(std::uint64_t number);

/// "1 run", "1,200 runs"
std::string counted(std::uint64_t number, std::string_view noun);

/// Rows of cells as aligned columns, each line indented by two spaces.
std::string aligned(const std::vector<std::vector<std::string>>& rows);

/// The `name` of each.
template <class Items>
std::vector<std::string> names_of(const Items& items) {
  std::vector<std::string> names;
  names.reserve(items.size());
  for (const auto& item : items) names.push_back(item.name);
  return names;
}

}  // namespace mw::detail
