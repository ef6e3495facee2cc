// "Acting" and "Ownership".

#include <optional>

#include "interpreter/rules.hpp"
#include "interpreter/values.hpp"

namespace mw::test::naive {
namespace {

using detail::Verb;

bool is_guard(const Operation& operation) {
  return operation.verb == Verb::require || operation.verb == Verb::require_exists ||
         operation.verb == Verb::require_cell;
}

/// Works on copies of what it touches, which only `commit` puts in the world.
class Attempt {
 public:
  Attempt(State& state, Id actor) : state_(state), actor_(actor) {}

  std::optional<Reason> perform(const Operation& operation) {
    if (operation.verb == Verb::create) {
      note_write(operation.target);
      objects_[operation.target] = operation.created;
      return std::nullopt;
    }
    Variable* variable = variable_of(operation);
    if (variable == nullptr) return Reason::missing;
    if (is_guard(operation)) return holds(operation, *variable) ? std::nullopt : std::optional(Reason::guard);
    if (operation.verb == Verb::acquire) return acquire(*variable);
    if (operation.verb == Verb::offer || operation.verb == Verb::release) return give_up(operation, *variable);
    return write(operation, *variable);
  }

  void commit() {
    state_.before_instant.merge(before_);
    for (const auto& [place, variable] : cells_) state_.cells.insert_or_assign(place, variable);
    for (const auto& [id, object] : objects_)
      object ? void(state_.objects[id] = *object) : void(state_.objects.erase(id));
  }

 private:
  Variable* variable_of(const Operation& operation) {
    if (operation.cell) return &cells_.try_emplace(*operation.cell, state_.cell(*operation.cell)).first->second;
    std::optional<Object>& object = objects_.try_emplace(operation.target, in_world(operation.target)).first->second;
    if (!object || (operation.member.type != nullptr && !object->is_a(operation.member.type))) return nullptr;
    return &object->variables.at(operation.member.offset);
  }

  [[nodiscard]] std::optional<Object> in_world(Id id) const {
    const Object* object = state_.object(id);
    return object != nullptr ? std::optional(*object) : std::nullopt;
  }

  void note_write(Id id) { before_.try_emplace(id, in_world(id)); }

  /// Removing another LP frees its rights for the rest of the action.
  [[nodiscard]] Id owner_of(const Variable& variable) const {
    const bool removed = variable.owner != actor_ && objects_.contains(variable.owner) && !objects_.at(variable.owner);
    return removed ? Id{} : state_.owner(variable);
  }

  [[nodiscard]] Id winner(const Variable& variable) const {
    return variable.last_write && variable.last_write->instant == state_.now ? variable.last_write->winner : Id{};
  }

  [[nodiscard]] bool holds(const Operation& guard, const Variable& variable) const {
    if (guard.verb == Verb::require_exists || in_range(variable.format, variable.value, guard.limits)) return true;
    return winner(variable) == actor_ && in_range(variable.format, variable.last_write->earlier, guard.limits);
  }

  std::optional<Reason> write(const Operation& operation, Variable& variable) {
    if (const Id owner = owner_of(variable); owner && owner != actor_) return Reason::owned;
    if (!operation.cell) note_write(operation.target);
    if (operation.verb == Verb::remove) {
      objects_[operation.target].reset();
    } else if (operation.verb == Verb::add || operation.verb == Verb::add_cell) {
      const std::optional<Bytes> sum = sum_of(variable.format, variable.value, operation.value);
      if (!sum) throw ModelError("overflow");
      variable.value = *sum;
    } else {
      if (!winner(variable)) variable.last_write = {state_.now, actor_, variable.value};
      if (winner(variable) != actor_ && variable.value != operation.value) return Reason::conflict;
      variable.value = operation.value;
    }
    return std::nullopt;
  }

  std::optional<Reason> acquire(Variable& variable) {
    const Id owner = owner_of(variable);
    if (owner == actor_) return std::nullopt;
    if (variable.acquired == state_.now && variable.acquirer != actor_) return Reason::conflict;
    if (owner && variable.offer != Id{} && variable.offer != actor_) return Reason::owned;
    variable.owner = variable.acquirer = actor_;
    variable.offer.reset();
    variable.acquired = state_.now;
    return std::nullopt;
  }

  std::optional<Reason> give_up(const Operation& operation, Variable& variable) {
    if (owner_of(variable) != actor_) return Reason::owned;
    operation.verb == Verb::offer ? void(variable.offer = operation.taker) : void(variable.owner = {});
    return std::nullopt;
  }

  State& state_;
  Id actor_;
  std::map<Id, std::optional<Object>> objects_;
  std::map<Id, std::optional<Object>> before_;
  std::map<FieldCell, Variable> cells_;
};

void end_lps_without_object(State& state) {
  std::erase_if(state.lps, [&](const auto& entry) {
    if (state.objects.contains(entry.first)) return false;
    for (const auto& [ticket, conclusion] : entry.second.deliberations) charge(state, conclusion);
    return true;
  });
}

}  // namespace

void run_action(State& state, Id id, const PendingAction& action) {
  ++state.outcome.counts.actions;
  Attempt attempt(state, id);
  for (const bool guards : {true, false}) {
    for (const Operation& operation : action.operations) {
      if (is_guard(operation) != guards) continue;
      if (const std::optional<Reason> reason = attempt.perform(operation)) {
        ++state.outcome.counts.refused;
        Lp& lp = state.lps.at(id);
        lp.refusals.push_back({*reason, action.label, operation.target, state.now.time});
        lp.woken_by_refusal |= action.wake_if_refused;
        return;
      }
    }
  }
  attempt.commit();
  for (const auto& effect : action.if_applied) effect();
  end_lps_without_object(state);
}

}  // namespace mw::test::naive
