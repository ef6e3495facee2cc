#include "event/totals.hpp"

#include <fmt/format.h>

#include <cmath>
#include <iterator>
#include <utility>

#include "maswarp/error.hpp"

namespace mw::detail {

Contribution checked_contribution(const CompiledModel& model, Tally tally, double amount) {
  if (tally.index >= model.tally_is_mean.size()) throw ModelError("a Tally was used that the model did not declare");
  if (!(std::abs(amount) <= 1e15))
    throw ModelError(fmt::format("a tally takes amounts from -1e15 to 1e15, not {}", amount));
  return {tally.index, amount};
}

[[gnu::noinline]] void CommittedTotals::enter(const Key& key, SideEffects& side_effects) {
  halt = std::min(halt, side_effects.halt(key.moment()));
  if (side_effects.error) fail({key, std::move(*side_effects.error)});
  if (side_effects.trace) trace.push_back(std::move(*side_effects.trace));
}

void CommittedTotals::fail(Failure candidate) {
  if (!failure || candidate.key < failure->key) failure = std::move(candidate);
}

void CommittedTotals::absorb(CommittedTotals& other) {
  digest += std::exchange(other.digest, 0);
  activations += std::exchange(other.activations, 0);
  actions += std::exchange(other.actions, 0);
  refused += std::exchange(other.refused, 0);
  dropped += std::exchange(other.dropped, 0);
  last_event = std::max(last_event, other.last_event);
  halt = std::min(halt, other.halt);
  if (other.failure) fail(*other.failure);
  for (std::size_t i = 0; i < sums.size(); ++i) {
    const Sum sum = std::exchange(other.sums[i], {});
    sums[i].total += sum.total;
    sums[i].count += sum.count;
  }
  std::move(other.trace.begin(), other.trace.end(), std::back_inserter(trace));
  other.trace.clear();
}

}  // namespace mw::detail
