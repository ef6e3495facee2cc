#pragma once

#include <memory>
#include <optional>
#include <string>

#include "cli/command.hpp"
#include "formats/record.hpp"
#include "layers/agent_link.hpp"

namespace mw::detail {

/// What enters a run besides its scenario: an outside agent's answers, or a record of those and of measured costs.
class OutsideInputs {
 public:
  /// --replay, --agent and --agent-seconds.
  Arguments arguments();

  // Both throw InputError, and give nothing if the command line asks for nothing.
  [[nodiscard]] std::optional<Record> record() const;
  [[nodiscard]] std::shared_ptr<AgentLink> agent() const;

 private:
  std::string replay_;
  std::string command_;
  double seconds_ = default_agent_seconds;
};

}  // namespace mw::detail
