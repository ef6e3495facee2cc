#include "cli/command.hpp"

#include "formats/setting.hpp"

namespace mw::detail {

Argument flag(const std::string& name, const std::string& help, bool& target) {
  return {name, "", help, [&target](const std::string& /*value*/) { target = true; }};
}

Argument text_argument(const std::string& name, const std::string& value, const std::string& help,
                       std::string& target) {
  return {name, value, help, [name, &target](const std::string& given) {
            if (given.empty()) Setting{}.fail(name + " cannot be empty");
            target = given;
          }};
}

Argument number_argument(const std::string& name, const std::string& help, std::int64_t& target, std::int64_t least,
                         std::int64_t most) {
  const Range<double> range = between(static_cast<double>(least), static_cast<double>(most));
  return {name, "N", help, [=, &target](const std::string& given) {
            target = Setting{given, "", {}, true}.whole(name, range);
          }};
}

Argument required(Argument argument) {
  argument.count = Argument::Count::required;
  return argument;
}

Arguments joined(const std::vector<Arguments>& groups) {
  Arguments all;
  for (const Arguments& group : groups) all.insert(all.end(), group.begin(), group.end());
  return all;
}

}  // namespace mw::detail
