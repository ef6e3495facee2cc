#include "analysis/influence.hpp"

#include <algorithm>
#include <tuple>
#include <unordered_map>

namespace mw::detail {
namespace {

template <class Item, class Before>
void keep_first(std::vector<Item>& items, std::size_t most, Before before) {
  const auto end = items.begin() + static_cast<std::ptrdiff_t>(std::min(most, items.size()));
  std::partial_sort(items.begin(), end, items.end(), before);
  items.erase(end, items.end());
}

/// A set of LPs: another such set and one LP more. The first of a list is the empty set.
struct LpSet {
  std::size_t without_last = 0;
  Id last;
  std::size_t size = 0;
};

}  // namespace

void InfluenceCounter::touch(std::uint32_t kind, Id lp, std::span<const Number> variables) {
  Accesses& accesses = lps_[lp];
  accesses.kind = kind;
  ++accesses.events;
  for (const Number variable : variables) accesses.counts.push_back({variable, 1});
  if (accesses.counts.size() > 2 * accesses.merged_size) merge_repeats(accesses);
}

void InfluenceCounter::merge_repeats(Accesses& accesses) {
  places_.resize(numbers_.limit());
  std::vector<Count>& counts = accesses.counts;
  std::uint32_t kept = 0;
  for (const Count count : counts) {
    std::uint32_t& place = places_[count.variable];
    if (place == 0) {
      counts[kept] = count;
      place = ++kept;
    } else {
      counts[place - 1].events += count.events;
    }
  }
  counts.resize(kept);
  for (const Count count : counts) places_[count.variable] = 0;
  accesses.merged_size = kept;
}

bool InfluenceCounter::comes_before(Number a, Number b) const {
  const Variable& first = numbers_.variable(a);
  const Variable& second = numbers_.variable(b);
  return std::tie(first.type, first.object, first.attribute) < std::tie(second.type, second.object, second.attribute);
}

Influence InfluenceCounter::influence(std::size_t longest_list) {
  for (auto& [lp, accesses] : lps_) merge_repeats(accesses);
  Influence found{lps_.size(), 0, largest_spheres(longest_list), {}};
  order_sets(found, longest_list);
  return found;
}

std::vector<Sphere> InfluenceCounter::largest_spheres(std::size_t longest_list) const {
  std::vector<Sphere> spheres;
  spheres.reserve(lps_.size());
  for (const auto& [lp, accesses] : lps_) {
    spheres.push_back({lp, accesses.kind, accesses.events, accesses.counts.size(), {}});
  }
  keep_first(spheres, longest_list,
             [](const Sphere& a, const Sphere& b) { return std::tie(b.size, a.lp) < std::tie(a.size, b.lp); });
  for (Sphere& sphere : spheres) {
    std::vector<Count> counts = lps_.at(sphere.lp).counts;
    keep_first(counts, longest_list, [&](Count a, Count b) {
      return a.events != b.events ? a.events > b.events : comes_before(a.variable, b.variable);
    });
    for (const Count count : counts) sphere.ranks.push_back({numbers_.name(count.variable), count.events});
  }
  return spheres;
}

void InfluenceCounter::order_sets(Influence& influence, std::size_t longest_list) const {
  // Each LP in turn splits every set of variables into those inside its sphere and those outside.
  std::vector<LpSet> lp_sets(1);
  std::vector<std::size_t> lp_set_of(numbers_.limit());
  for (const auto& [lp, accesses] : lps_) {
    std::unordered_map<std::size_t, std::size_t> with_this_lp;
    for (const Count count : accesses.counts) {
      std::size_t& set = lp_set_of[count.variable];
      const auto [grown, is_new] = with_this_lp.try_emplace(set, lp_sets.size());
      if (is_new) lp_sets.push_back({set, lp, lp_sets[set].size + 1});
      set = grown->second;
    }
  }

  const auto variable_before = [&](Number a, Number b) { return comes_before(a, b); };
  std::unordered_map<std::size_t, std::vector<Number>> members;
  for (Number variable = 0; variable < lp_set_of.size(); ++variable) {
    if (lp_set_of[variable] != 0) members[lp_set_of[variable]].push_back(variable);
  }
  std::vector<Number> leaders;
  leaders.reserve(members.size());
  for (const auto& [set, variables] : members) leaders.push_back(std::ranges::min(variables, variable_before));
  influence.set_count = leaders.size();
  keep_first(leaders, longest_list, [&](Number a, Number b) {
    const std::size_t a_sharers = lp_sets[lp_set_of[a]].size;
    const std::size_t b_sharers = lp_sets[lp_set_of[b]].size;
    return a_sharers != b_sharers ? a_sharers > b_sharers : comes_before(a, b);
  });

  for (const Number leader : leaders) {
    std::vector<Number>& variables = members[lp_set_of[leader]];
    SharedSet shared{lp_sets[lp_set_of[leader]].size, variables.size(), {}, {}};
    for (std::size_t set = lp_set_of[leader]; set != 0; set = lp_sets[set].without_last) {
      shared.lps.push_back(lp_sets[set].last);
    }
    keep_first(shared.lps, longest_list, std::less{});
    keep_first(variables, longest_list, variable_before);
    for (const Number variable : variables) shared.variables.push_back(numbers_.name(variable));
    influence.order.push_back(std::move(shared));
  }
}

}  // namespace mw::detail
