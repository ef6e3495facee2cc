#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "maswarp/json.hpp"
#include "maswarp/model.hpp"

// Agents that another program plays. See docs/outside-agents.md.

namespace mw {

/// Opens a kind of agent to the program that `--agent` names, or to its record.
class Outside {
 public:
  /// `role` tells the program what it is playing. If it does play, the kind's activations never run ahead.
  template <class Body, class State>
  Outside(Model& model, KindBuilder<Body, State> kind, std::string role)
      : link_(model.agent_link()), role_(std::move(role)), kind_(kind.index) {
    if (link_) kind.committed_only();
  }

  /// Whether a program plays in this run. If none does, the model's own behaviour should.
  explicit operator bool() const { return link_ != nullptr; }

  /// Sends the percept, and waits for the actions that the program answers with. What they mean is up to the model.
  template <class Body, class State>
  [[nodiscard]] std::vector<Json> ask(const Self<Body, State>& self, const Json& percept) const {
    return ask(self, self.kind().index, percept);
  }

 private:
  [[nodiscard]] std::vector<Json> ask(const Activation& self, std::uint32_t kind, const Json& percept) const;

  std::shared_ptr<detail::AgentLink> link_;
  std::string role_;
  std::uint32_t kind_;
};

/// Writes a value that a program gave: sets an exclusive attribute, adds to a cumulative one, and ignores a static one.
template <class T, class A>
void write_attribute(Action& action, Id target, A T::*attribute, const Json& value) {
  if constexpr (detail::Unwrap<A>::writes == detail::Writes::exclusive) {
    action.set(target, attribute, value.as<A>());
  } else if constexpr (detail::Unwrap<A>::writes == detail::Writes::cumulative) {
    action.add(target, attribute, value.as<detail::ValueOf<A>>());
  }
}

}  // namespace mw
