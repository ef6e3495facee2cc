// "Time": a run, instant by instant.

#include "interpreter/interpreter.hpp"

#include <algorithm>
#include <exception>
#include <tuple>

#include "interpreter/order.hpp"
#include "interpreter/rules.hpp"
#include "interpreter/setup.hpp"

namespace mw::test::naive {
namespace {

/// Its time is `never` if nothing is pending.
Instant next_instant(const State& state) {
  Instant next{never};
  for (const PendingMessage& message : state.messages) next = std::min(next, message.due);
  for (const auto& [id, lp] : state.lps) {
    next = std::min(next, lp.timer);
    for (const PendingAction& action : lp.actions) next = std::min(next, action.due);
    for (const auto& [ticket, conclusion] : lp.deliberations) next = std::min(next, conclusion.due);
  }
  return next;
}

/// Removes what is due now from the list, and returns it.
template <class Pending>
std::vector<Pending> take_due(std::vector<Pending>& list, Instant now) {
  const auto due =
      std::stable_partition(list.begin(), list.end(), [&](const Pending& each) { return each.due != now; });
  std::vector<Pending> taken(due, list.end());
  list.erase(due, list.end());
  return taken;
}

/// Only the first failure counts.
void as_event_of(State& state, Id lp, const std::function<void()>& event) {
  try {
    event();
  } catch (const std::exception&) {
    if (!state.outcome.failure) state.outcome.failure = {state.now.time, lp};
  }
}

void run_actions(State& state) {
  std::map<std::pair<std::int64_t, std::uint64_t>, Id> in_order;
  for (const auto& [id, lp] : state.lps)
    in_order[{-std::int64_t{lp.rank}, place_among_equals(state.model.seed, state.now, id)}] = id;
  for (const auto& entry : in_order) {
    const Id id = entry.second;
    if (!state.lps.contains(id)) continue;
    for (const PendingAction& action : take_due(state.lps.at(id).actions, state.now)) {
      if (state.lps.contains(id)) as_event_of(state, id, [&] { run_action(state, id, action); });
    }
  }
}

void run_activations(State& state) {
  std::vector<PendingMessage> due = take_due(state.messages, state.now);
  std::ranges::sort(
      due, {}, [](const PendingMessage& message) { return std::tuple(message.sent, message.from, message.number); });
  std::map<Id, std::vector<PendingMessage>> by_receiver;
  for (const PendingMessage& message : due) {
    if (!state.lps.contains(message.to)) {
      ++state.outcome.counts.dropped_messages;
    } else if (state.lps.at(message.to).born == state.now) {
      state.messages.emplace_back(message).due = instant_after(state.now, 0);
    } else {
      by_receiver[message.to].push_back(message);
    }
  }
  for (const auto& entry : state.lps)
    as_event_of(state, entry.first, [&] { activate_if_woken(state, entry.first, by_receiver[entry.first]); });
}

void run_until(State& state, Time until) {
  for (Instant next = next_instant(state); next.time != never && !state.stopped; next = next_instant(state)) {
    if (next.time > until) {
      state.now = {until};
      return;
    }
    state.now = next;
    state.before_instant.clear();
    run_actions(state);
    if (state.outcome.failure) return;
    for (auto& [id, lp] : state.lps) update_subscriptions(state, lp);
    run_activations(state);
    if (state.outcome.failure) return;
  }
}

void record_end(State& state) {
  for (const auto& [id, lp] : state.lps) {
    for (const auto& [ticket, conclusion] : lp.deliberations) charge(state, conclusion);
  }
  const Declarations& model = state.model;
  Outcome& outcome = state.outcome;
  outcome.end_time = state.now.time;
  Observer observer(state);
  for (const auto& [name, measure] : model.metrics)
    outcome.metrics[name] = measure(World(observer, observer, model.space, state.now.time));
  for (const auto& [id, object] : state.objects) {
    if (object.type != nullptr) outcome.objects[object.type->name][id] = object.as_struct();
  }
  for (std::uint32_t field = 0; field < model.fields.size(); ++field) {
    Bytes& values = outcome.fields[model.fields[field].name];
    for (const auto& cell : window_cells(model.space, {}, INT32_MAX, detail::Shape::square).cells)
      values += state.cell({field, *cell}).value;
  }
}

}  // namespace

Outcome interpret(const Declarations& model, Time until) {
  State state{model};
  Observer observer(state);
  Builder builder(state);
  Random random(model.seed, Id{}.value);
  for (const auto& fill : model.setups) {
    Setup setup(observer, observer, builder, model.space, random);
    fill(setup);
  }
  run_until(state, until);
  if (!state.outcome.failure) record_end(state);
  return state.outcome;
}

}  // namespace mw::test::naive
