#pragma once

#include <charconv>
#include <string_view>
#include <vector>

namespace perf {

/// The arguments from `first` on; empty unless all are whole numbers above 0.
inline std::vector<int> positive_numbers(int argc, char** argv, int first) {
  std::vector<int> numbers;
  for (int i = first; i < argc; ++i) {
    const std::string_view text = argv[i];
    int& number = numbers.emplace_back();
    if (std::from_chars(text.begin(), text.end(), number).ptr != text.end() || number <= 0) return {};
  }
  return numbers;
}

}  // namespace perf
