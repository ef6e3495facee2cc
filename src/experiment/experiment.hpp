#pragma once

#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "engine/simulation.hpp"
#include "formats/checkpoint.hpp"
#include "formats/scenario.hpp"
#include "layers/agent_link.hpp"

namespace mw::detail {

/// A scenario with its model defined and its files read: all that a run needs. Runs may share one.
struct Experiment {
  Scenario scenario;  // with every parameter's checked value, defaults too
  CompiledModel model;
  ModelFiles files;
  std::map<std::string, std::string> tables;  // the text of each [input] file
  Population input;
  std::vector<std::string> warnings;
  TraceFilter trace;
  std::shared_ptr<AgentLink> agent;  // with one, the experiment serves a single run

  /// The scenario's seed and engine options.
  [[nodiscard]] RunOptions run_options() const;
};

/// Checks everything that can be checked before set-up. Throws InputError, or ModelError for a bad declaration.
Experiment prepare(const Scenario& scenario, std::span<const Definition> models, std::shared_ptr<AgentLink> agent = {});

/// The same for a run that goes on from a checkpoint. It reads no file.
Experiment prepare_again(const Scenario& scenario, std::span<const Definition> models, const ModelFiles& files);

/// Throws InputError, beginning with `place`, if there is none of that name.
const Definition& find_model(std::span<const Definition> models, const std::string& name, const std::string& place);

}  // namespace mw::detail
