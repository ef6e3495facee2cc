#include "formats/record.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "maswarp/error.hpp"

namespace mw::detail {
namespace {

constexpr const char* record_format = "maswarp-record";
constexpr std::uint64_t record_version = 1;

const nlohmann::json& member(const nlohmann::json& object, const char* name,
                             bool (nlohmann::json::*has_right_type)() const noexcept) {
  const auto found = object.find(name);
  if (found == object.end() || !((*found).*has_right_type)()) {
    throw InputError(fmt::format("\"{}\" is missing or has a wrong value", name));
  }
  return *found;
}

Record record_in(const nlohmann::json& root) {
  using nlohmann::json;
  const auto count = [](const json& object, const char* name) {
    return member(object, name, &json::is_number_unsigned).get<std::uint64_t>();
  };
  if (member(root, "format", &json::is_string) != record_format) throw InputError("it has another format");
  if (const std::uint64_t version = count(root, "version"); version != record_version) {
    throw InputError(
        fmt::format("its format is version {}, and this program reads version {}", version, record_version));
  }
  Record record{member(root, "scenario", &json::is_string).get<std::string>(), {}};
  record.agent = root.contains("agent") && member(root, "agent", &json::is_boolean).get<bool>();
  for (const json& entry : member(root, "costs", &json::is_array)) {
    const MeasuredCost cost{member(entry, "seconds", &json::is_number).get<double>(),
                            member(entry, "ended", &json::is_boolean).get<bool>(), count(entry, "offers")};
    if (cost.seconds < 0) throw InputError("a cost is negative");
    if (!record.costs.try_emplace({count(entry, "lp"), count(entry, "ticket")}, cost).second) {
      throw InputError("a deliberation is listed twice");
    }
  }
  return record;
}

}  // namespace

std::string record_json(const Record& record) {
  std::string costs;
  for (const auto& [key, cost] : record.costs) {
    costs += fmt::format(R"({}  {{"lp": {}, "ticket": {}, "seconds": {}, "ended": {}, "offers": {}}})",
                         costs.empty() ? "\n" : ",\n", key.first, key.second, cost.seconds, cost.ended, cost.offers);
  }
  return fmt::format("{{\"format\": \"{}\", \"version\": {},{}\n \"scenario\": {},\n \"costs\": [{}]}}\n",
                     record_format, record_version, record.agent ? R"( "agent": true,)" : "",
                     nlohmann::json(record.scenario).dump(), costs);
}

Record parse_record(const std::string& json, const std::string& name) {
  try {
    Record record = record_in(nlohmann::json::parse(json));
    record.name = name;
    return record;
  } catch (const nlohmann::json::exception&) {
    throw InputError(fmt::format("cannot replay {}: it is damaged: not valid JSON", name));
  } catch (const InputError& error) {
    throw InputError(fmt::format("cannot replay {}: {}", name, error.what()));
  }
}

}  // namespace mw::detail
