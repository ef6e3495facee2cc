#include "study/run_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <nlohmann/json.hpp>

#include "files/numbers.hpp"

namespace mw::detail {
namespace {

using JsonTree = nlohmann::ordered_json;

constexpr int run_file_version = 1;
constexpr std::string_view run_prefix = "run-";
constexpr std::string_view run_suffix = ".json";

}  // namespace

std::string run_file_name(const Study& study, std::size_t run) {
  const std::string values = fmt::format("{}", fmt::join(study.values_of(run), ","));
  return fmt::format("{}{}-{}{}", run_prefix, fingerprint(values), study.seed_of(run), run_suffix);
}

bool is_run_file_name(std::string_view name) {
  const std::size_t dash = run_prefix.size() + fingerprint("").size();
  return name.starts_with(run_prefix) && name.ends_with(run_suffix) &&
         name.find_first_not_of("0123456789abcdef", run_prefix.size()) == dash && name[dash] == '-';
}

std::string run_file_text(const RunFile& file, const std::string& arguments) {
  JsonTree metrics = JsonTree::object();
  for (const auto& [name, value] : file.record.metrics) metrics[name] = fmt::format("{}", value);  // JSON has no NaN
  const JsonTree json{{"version", run_file_version}, {"study", file.study},        {"files", file.record.files},
                      {"arguments", arguments},      {"error", file.record.error}, {"digest", file.record.digest},
                      {"metrics", metrics}};
  return json.dump(1, ' ', false, JsonTree::error_handler_t::replace) + '\n';
}

std::optional<RunFile> parse_run_file(const std::string& text) {
  const JsonTree json = JsonTree::parse(text, nullptr, false);
  if (!json.is_object()) return std::nullopt;
  try {
    if (json.at("version") != run_file_version) return std::nullopt;
    RunFile file{json.value("study", ""), {json.at("error"), json.at("digest"), {}, json.value("files", FilePrints())}};
    for (const auto& [name, value] : json.at("metrics").items()) {
      const std::optional<double> number = parse_real(value.get<std::string>());
      if (!number) return std::nullopt;
      file.record.metrics.emplace_back(name, *number);
    }
    return file;
  } catch (const JsonTree::exception&) {
    return std::nullopt;
  }
}

}  // namespace mw::detail
