#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "analysis/variable_numbers.hpp"

namespace mw::detail {

/// Sums over the steps in which an agent of one kind had events.
struct KindSharing {
  std::uint64_t agent_steps = 0;
  std::uint64_t variables = 0;
  std::uint64_t followed = 0;              // of `variables`, those whose agent also had events in the next step
  std::uint64_t retained = 0;              // of `followed`, those that it accessed again
  std::vector<std::uint64_t> shared_with;  // `variables`, by how many others of the kind accessed them

  [[nodiscard]] double mean_variables() const;
  [[nodiscard]] double retained_share() const;
  [[nodiscard]] std::vector<double> shared_shares() const;
};

/// How agents share state within a step, summed over steps and runs.
struct Sharing {
  std::uint64_t steps = 0;
  std::vector<double> accessed_by;  // each step's share of all variables, by how many agents accessed them
  std::map<std::uint32_t, KindSharing> kinds;

  void add(const Sharing& other);
  [[nodiscard]] std::vector<double> accessed_shares() const;
};

/// Follows one run, step by step.
class SharingCounter {
 public:
  using Number = VariableNumbers::Number;

  void touch(std::uint32_t kind, Id agent, std::span<const Number> variables);

  /// The variables that agents accessed in this step, each once. Call it once, before `end_step`.
  const std::vector<Number>& gather(std::size_t number_limit);
  /// `state_size` is the number of variables that the step had, accessed or not.
  void end_step(std::uint64_t state_size);

  [[nodiscard]] const Sharing& sharing() const { return sharing_; }

 private:
  using Accesses = std::map<Id, std::vector<Number>>;  // by agent

  void gather_kind(std::uint32_t kind, Accesses& agents);
  void mark_once(std::vector<Number>& variables);

  std::map<std::uint32_t, Accesses> current_;  // by kind
  std::map<std::uint32_t, Accesses> previous_;
  std::vector<Number> accessed_;
  std::vector<std::uint64_t> marks_;  // by variable, as are the next two
  std::vector<std::uint32_t> agents_;
  std::vector<std::uint32_t> agents_of_kind_;
  std::uint64_t mark_ = 0;
  Sharing sharing_;
};

}  // namespace mw::detail
