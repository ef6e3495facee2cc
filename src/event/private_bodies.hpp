#pragma once

#include <atomic>

#include "base/assert.hpp"
#include "event/lp.hpp"
#include "store/speculative_view.hpp"

namespace mw::detail {

/// A bit for each type. Beyond 64, several share one.
using TypeSet = std::uint64_t;
inline constexpr TypeSet every_type = ~TypeSet{0};
constexpr TypeSet set_of(TypeIndex type) { return TypeSet{1} << (type % 64U); }

/// Infers which bodies only their own LPs change. An LP's events run in order, so it reads such a body without a lock
/// or a log, and may run an action on it at once (see `step`). The RunState owns this.
///
/// The invariant: while speculation lasts, no action of another LP changes or removes a living object of a private
/// type. `check_foreign_write` asserts it, and four rules keep it:
///
/// 1. A type stops being private, for good, once any activation has issued such an action, even one that is undone.
///    A removal names its type only if the activation had just found the object, and otherwise counts for all.
/// 2. If it was private just then, speculation ends after that activation, before the action can run.
/// 3. A pending action from a checkpoint counts as issued.
/// 4. A newborn's body is not private, since others may yet undo its birth, or what they did to that id before.
class PrivateBodies {
 public:
  /// These two need all CLPs at rest. Outside speculation nothing is private, since nothing is locked or logged.
  void begin_speculation(const CompiledModel& model) {
    for (const KindInfo& kind : model.kinds) private_ |= set_of(kind.type);
    private_ &= ~foreign_writes_.load(std::memory_order_relaxed);
  }
  void end_speculation() { private_ = 0; }

  [[nodiscard]] bool covers(const Lp& lp, TypeIndex body_type) const {
    return (private_ & set_of(body_type)) != 0 && !lp.state.newborn;
  }

  /// Rules 1 to 3, from any thread. Returns whether speculation must end.
  bool note_foreign_write(TypeSet types) {
    if ((types & ~foreign_writes_.load(std::memory_order_relaxed)) != 0)
      foreign_writes_.fetch_or(types, std::memory_order_relaxed);
    return (private_ & types) != 0;
  }

  /// Rule 4, before each of a speculating LP's events. Every writer reads first, so the logged reads show who may.
  static void update_newborn(Lp& lp, const SpeculativeView& view, Moment gvt) {
    if (lp.state.newborn) lp.state.newborn = view.has_reads_from(lp.object, gvt);
  }

  void check_foreign_write(const Type& type) const {
    MW_ASSERT(type.role == Role::field_block || (private_ & set_of(type.index)) == 0);
  }

 private:
  TypeSet private_ = 0;
  std::atomic<TypeSet> foreign_writes_{0};  // relaxed: it is used only after the workers have been joined
};

}  // namespace mw::detail
