#pragma once

#include <cstdint>
#include <string>
#include <unordered_map>
#include <vector>

#include "analysis/touches.hpp"
#include "schema/schema.hpp"

namespace mw::detail {

/// Gives the state variables that a run touches small dense numbers, so that counting them needs only arrays.
class VariableNumbers {
 public:
  using Number = std::uint32_t;

  explicit VariableNumbers(const Schema& schema) : schema_(schema), pages_(schema.types.size()) {}

  /// Appends the variables' numbers. The engine's own bookkeeping (deeds, subscriptions) is left out.
  void number(const std::vector<Variable>& variables, std::vector<Number>& numbers);

  /// Every number given so far is below this.
  [[nodiscard]] std::size_t limit() const { return variables_.size(); }
  [[nodiscard]] const Variable& variable(Number number) const { return variables_[number]; }

  /// `bird[12].speed` or `grass[3,4]`.
  [[nodiscard]] std::string name(Number number) const;

 private:
  Number first_of_page(const Type& type, std::uint64_t page);

  const Schema& schema_;
  /// By type: the first number of an object's attributes, or of a run of cells.
  std::vector<std::unordered_map<std::uint64_t, Number>> pages_;
  std::vector<Variable> variables_;
};

}  // namespace mw::detail
