#include "event/totals.hpp"

#include <fmt/format.h>

#include <cmath>
#include <iterator>
#include <utility>

#include "maswarp/error.hpp"

namespace mw::detail {

Contribution checked_contribution(const Blueprint& blueprint, Tally tally, double amount) {
  if (tally.index >= blueprint.tally_is_mean.size())
    throw ModelError("a Tally was used that the model did not declare");
  if (!(std::abs(amount) <= 1e15))
    throw ModelError(fmt::format("a tally takes amounts from -1e15 to 1e15, not {}", amount));
  return {tally.index, amount};
}

[[gnu::noinline]] void Ledger::enter(const Key& key, Remarks& remarks) {
  halt = std::min(halt, remarks.halt(key.moment()));
  if (remarks.error) fail({key, std::move(*remarks.error)});
  if (remarks.trace) trace.push_back(std::move(*remarks.trace));
}

void Ledger::fail(Failure candidate) {
  if (!failure || candidate.key < failure->key) failure = std::move(candidate);
}

void Ledger::absorb(Ledger& other) {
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
