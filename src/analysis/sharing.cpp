#include "analysis/sharing.hpp"

#include <algorithm>
#include <utility>

namespace mw::detail {
namespace {

template <class V>
void add_at(std::vector<V>& sums, std::size_t index, V amount) {
  if (sums.size() <= index) sums.resize(index + 1);
  sums[index] += amount;
}

template <class V>
void add_each(std::vector<V>& sums, const std::vector<V>& amounts) {
  for (std::size_t index = 0; index < amounts.size(); ++index) add_at(sums, index, amounts[index]);
}

template <class V>
double share(V part, std::uint64_t whole) {
  return whole == 0 ? 0 : static_cast<double>(part) / static_cast<double>(whole);
}

template <class V>
std::vector<double> shares(const std::vector<V>& parts, std::uint64_t whole) {
  std::vector<double> result;
  result.reserve(parts.size());
  for (const V part : parts) result.push_back(share(part, whole));
  return result;
}

}  // namespace

double KindSharing::mean_variables() const { return share(variables, agent_steps); }
double KindSharing::retained_share() const { return share(retained, followed); }
std::vector<double> KindSharing::shared_shares() const { return shares(shared_with, variables); }
std::vector<double> Sharing::accessed_shares() const { return shares(accessed_by, steps); }

void Sharing::add(const Sharing& other) {
  steps += other.steps;
  add_each(accessed_by, other.accessed_by);
  for (const auto& [kind, amounts] : other.kinds) {
    KindSharing& sums = kinds[kind];
    sums.agent_steps += amounts.agent_steps;
    sums.variables += amounts.variables;
    sums.followed += amounts.followed;
    sums.retained += amounts.retained;
    add_each(sums.shared_with, amounts.shared_with);
  }
}

void SharingCounter::touch(std::uint32_t kind, Id agent, std::span<const Number> variables) {
  std::vector<Number>& accessed = current_[kind][agent];
  accessed.insert(accessed.end(), variables.begin(), variables.end());
}

const std::vector<SharingCounter::Number>& SharingCounter::gather(std::size_t number_limit) {
  marks_.resize(number_limit);
  agents_.resize(number_limit);
  agents_of_kind_.resize(number_limit);
  for (auto& [kind, agents] : current_) gather_kind(kind, agents);
  return accessed_;
}

/// Drops repeats, and leaves exactly these variables with the current mark.
void SharingCounter::mark_once(std::vector<Number>& variables) {
  const std::uint64_t mark = ++mark_;
  std::erase_if(variables, [&](Number variable) { return std::exchange(marks_[variable], mark) == mark; });
}

void SharingCounter::gather_kind(std::uint32_t kind, Accesses& agents) {
  KindSharing& sums = sharing_.kinds[kind];
  const Accesses& earlier = previous_[kind];
  std::vector<Number> accessed_by_kind;
  for (auto& [agent, variables] : agents) {
    mark_once(variables);
    ++sums.agent_steps;
    sums.variables += variables.size();
    if (const auto before = earlier.find(agent); before != earlier.end()) {
      sums.followed += before->second.size();
      sums.retained += std::ranges::count_if(before->second, [&](Number old) { return marks_[old] == mark_; });
    }
    for (const Number variable : variables) {
      if (agents_of_kind_[variable]++ == 0) accessed_by_kind.push_back(variable);
    }
  }
  for (const Number variable : accessed_by_kind) {
    const std::uint32_t sharers = std::exchange(agents_of_kind_[variable], 0);
    add_at<std::uint64_t>(sums.shared_with, sharers - 1, sharers);
    if (agents_[variable] == 0) accessed_.push_back(variable);
    agents_[variable] += sharers;
  }
}

void SharingCounter::end_step(std::uint64_t state_size) {
  if (state_size != 0) {
    std::vector<std::uint64_t> counts{state_size - accessed_.size()};
    for (const Number variable : accessed_) add_at<std::uint64_t>(counts, std::exchange(agents_[variable], 0), 1);
    add_each(sharing_.accessed_by, shares(counts, state_size));
    ++sharing_.steps;
  }
  accessed_.clear();
  previous_ = std::exchange(current_, {});
}

}  // namespace mw::detail
