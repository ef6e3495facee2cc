#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "analysis/touches.hpp"
#include "analysis/variable_numbers.hpp"

namespace mw::detail {

struct RankedVariable {
  std::string name;
  std::uint64_t rank = 0;  // how many of the LP's events accessed it
};

/// The variables that one LP read or wrote in a whole run.
struct Sphere {
  Id lp;
  std::uint32_t kind = 0;
  std::uint64_t events = 0;
  std::size_t size = 0;
  std::vector<RankedVariable> ranks;  // the highest first
};

/// The variables that lie in the spheres of exactly the same LPs.
struct SharedSet {
  std::size_t lp_count = 0;
  std::size_t size = 0;
  std::vector<Id> lps;
  std::vector<std::string> variables;
};

/// Every list in here is cut to a length that the caller chose; the counts are not.
struct Influence {
  std::size_t lp_count = 0;
  std::size_t set_count = 0;
  std::vector<Sphere> spheres;   // the largest first
  std::vector<SharedSet> order;  // those of the most LPs first
};

/// Follows one run, event by event.
class InfluenceCounter {
 public:
  using Number = VariableNumbers::Number;

  explicit InfluenceCounter(const VariableNumbers& numbers) : numbers_(numbers) {}

  void touch(std::uint32_t kind, Id lp, std::span<const Number> variables);
  [[nodiscard]] Influence influence(std::size_t longest_list);

 private:
  struct Count {
    Number variable = 0;
    std::uint32_t events = 0;
  };
  struct Accesses {
    std::uint32_t kind = 0;
    std::uint64_t events = 0;
    std::vector<Count> counts;  // a variable may repeat until `merge_repeats`
    std::size_t merged_size = 0;
  };

  void merge_repeats(Accesses& accesses);
  [[nodiscard]] bool comes_before(Number a, Number b) const;
  [[nodiscard]] std::vector<Sphere> largest_spheres(std::size_t longest_list) const;
  void order_sets(Influence& influence, std::size_t longest_list) const;

  const VariableNumbers& numbers_;
  std::map<Id, Accesses> lps_;
  std::vector<std::uint32_t> places_;  // by variable: scratch for `merge_repeats`, zero between calls
};

}  // namespace mw::detail
