#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/key.hpp"
#include "base/vectors.hpp"
#include "event/trace.hpp"
#include "model/compiled_model.hpp"

namespace mw::detail {

struct Contribution {
  std::uint32_t tally;
  double amount;
};

/// Throws ModelError unless the model has this tally and a Sum can hold the amount.
Contribution checked_contribution(const CompiledModel& model, Tally tally, double amount);

/// Fixed point with 48 binary places, so that the order of adding does not show.
struct Sum {
  __uint128_t total = 0;
  std::uint64_t count = 0;

  void add(double amount) {
    const auto whole = static_cast<std::int64_t>(amount);
    const auto fraction = static_cast<std::int64_t>((amount - static_cast<double>(whole)) * 0x1p48);
    total += (static_cast<__uint128_t>(whole) << 48U) + static_cast<__uint128_t>(fraction);
    ++count;
  }
  [[nodiscard]] double value() const { return static_cast<double>(static_cast<__int128_t>(total)) * 0x1p-48; }
};

/// What few events have to say.
struct SideEffects {
  std::optional<std::string> error;
  bool stop = false;
  std::optional<TraceLine> trace;
  std::vector<Ticket> finished_with;  // deliberations whose results the LP took or no longer wants

  /// The first moment that may not commit, for an event at `moment`.
  [[nodiscard]] Moment halt(Moment moment) const {
    return error ? moment.next() : stop ? moment.next_instant() : Moment::last();
  }
};

/// What one event adds to the history, besides its contributions.
struct EventOutcome {
  std::uint64_t digest = 0;
  std::uint32_t activations = 0;
  std::uint32_t actions = 0;
  std::uint32_t refused = 0;
  std::uint32_t dropped = 0;
  std::unique_ptr<SideEffects> side_effects{};

  [[nodiscard]] bool counts() const { return (activations | actions | dropped) != 0; }
};

/// The sum of committed events. Each CLP owns one, and so does the RunState; they add up to the same in any order.
struct CommittedTotals {
  struct Failure {
    Key key;
    std::string message;
  };

  std::uint64_t digest = 0;
  std::uint64_t activations = 0;
  std::uint64_t actions = 0;
  std::uint64_t refused = 0;
  std::uint64_t dropped = 0;
  Time last_event = 0;
  Moment halt = Moment::last();
  std::optional<Failure> failure;
  OwnVector<Sum> sums;
  std::vector<TraceLine> trace;

  explicit CommittedTotals(const CompiledModel& model) : sums(model.tally_is_mean.size()) {}

  void enter(const Key& key, const EventOutcome& outcome, std::span<const Contribution> contributions) {
    digest += outcome.digest;
    activations += outcome.activations;
    actions += outcome.actions;
    refused += outcome.refused;
    dropped += outcome.dropped;
    if (outcome.counts()) last_event = std::max(last_event, key.time());
    for (const Contribution& each : contributions) sums[each.tally].add(each.amount);
    if (outcome.side_effects) [[unlikely]]
      enter(key, *outcome.side_effects);
  }

  /// Moves everything from `other` to this one.
  void absorb(CommittedTotals& other);

 private:
  void enter(const Key& key, SideEffects& side_effects);
  void fail(Failure candidate);
};

}  // namespace mw::detail
