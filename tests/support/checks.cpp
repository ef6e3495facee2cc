#include "support/checks.hpp"

#include <doctest/doctest.h>

#include "maswarp/json.hpp"

namespace mw::test {

void check_holds(const std::string& text, const std::string& part) {
  CHECK_MESSAGE(text.find(part) != std::string::npos, "[", text, "] does not hold [", part, "]");
}

std::map<std::string, std::string> results_in(const std::filesystem::path& folder) {
  const Json summary = Json::parse(contents(folder / "summary.json"));
  std::map<std::string, std::string> results;
  for (const char* member : {"digest", "end_time", "metrics"}) results[member] = summary[member].text();
  for (const char* count : {"activations", "actions", "refused"}) results[count] = summary["engine"][count].text();
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder)) {
    const std::string name = entry.path().lexically_relative(folder);
    if (name.ends_with(".csv") && !name.starts_with("scenario-files/")) results[name] = contents(entry.path());
  }
  return results;
}

void check_same_results(const std::filesystem::path& expected, const std::filesystem::path& found) {
  const auto wanted = results_in(expected);
  auto got = results_in(found);
  CHECK(got.size() == wanted.size());
  for (const auto& result : wanted) {
    const bool same = got[result.first] == result.second;
    CHECK_MESSAGE(same, result.first, " differs in ", found.filename().string());
  }
}

}  // namespace mw::test
