#pragma once

#include <vector>

#include "interpreter/state.hpp"

// The parts of an instant. What they throw is an error of the LP that they were called for.

namespace mw::test::naive {

// actions.cpp

/// Applies the action or refuses it.
void run_action(State& state, Id id, const PendingAction& action);

// subscriptions.cpp

/// After an instant's actions: notes what they did for the LP's subscriptions, and then changes those.
void update_subscriptions(State& state, Lp& lp);
bool is_watched(const State& state, std::uint32_t topic, const void* object);

// deliberations.cpp

PendingConclusion compute(const State& state, std::uint32_t deliberation, std::string_view input, Time deadline);
/// For the simulated time from its start until now.
void charge(State& state, const PendingConclusion& conclusion);

// activation.cpp

/// Runs the LP's behaviour if anything wakes it now. `messages` are its own, in order.
void activate_if_woken(State& state, Id id, const std::vector<PendingMessage>& messages);

}  // namespace mw::test::naive
