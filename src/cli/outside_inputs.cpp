#include "cli/outside_inputs.hpp"

#include <fmt/format.h>

#include "files/text.hpp"
#include "maswarp/error.hpp"
#include "runner/output_folder.hpp"

namespace mw::detail {

Arguments OutsideInputs::arguments() {
  const auto take_seconds = [this](const std::string& given) {
    seconds_ = Setting{given, "", {}, true}.real("--agent-seconds", {0.0, 1e6, true});
  };
  return {
      text_argument("--replay", "DIR", "Take measured costs and an outside agent's answers from this output folder",
                    replay_),
      text_argument("--agent", "COMMAND", "A program that plays the agents which the model opens to it", command_),
      {"--agent-seconds", "S", fmt::format("The time it has for each answer; by default {}", seconds_), take_seconds}};
}

std::optional<Record> OutsideInputs::record() const {
  if (replay_.empty()) return std::nullopt;
  const Path path = Path(replay_) / record_file;
  return parse_record(read_text(path), path.string());
}

std::shared_ptr<AgentLink> OutsideInputs::agent() const {
  const Path path = Path(replay_) / agent_record_file;
  std::error_code absent;
  if (replay_.empty() || !std::filesystem::exists(path, absent)) {
    return command_.empty() ? nullptr : link_to_program(command_, seconds_);
  }
  if (!command_.empty())
    throw InputError(fmt::format("{} already holds the agent's answers: leave out --agent", path.string()));
  return link_to_record(path.string(), read_text(path));
}

}  // namespace mw::detail
