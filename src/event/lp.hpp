#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "model/compiled_model.hpp"
#include "schema/value.hpp"
#include "store/object.hpp"

namespace mw::detail {

struct ProcessedEvent;

/// One object's net change, for one subscription, since its LP last ran.
struct PendingNotification {
  bool was_inside = false;
  bool is_inside = false;
  bool wakes = false;
  std::string before;
  std::string after;
};

/// By topic, slot and object.
using PendingNotifications = std::map<std::tuple<std::uint32_t, std::int32_t, Id>, PendingNotification>;

struct OpenDeliberation {
  std::uint32_t index = 0;  // in CompiledModel::deliberations
  Time started = 0;
};

/// What few LPs have, and the others do not pay for.
struct OptionalState {
  /// By any LP of this process. Relaxed, since a run's workers are joined before it asks.
  static inline std::atomic<bool> ever_used{false};

  std::vector<Refusal> refusals;
  PendingNotifications notifications;
  std::set<std::pair<std::uint32_t, std::int32_t>> subscriptions;  // topic and slot
  std::map<Ticket, OpenDeliberation> deliberations;

  [[nodiscard]] bool empty() const {
    return refusals.empty() && notifications.empty() && subscriptions.empty() && deliberations.empty();
  }
};

/// The engine's part of an LP's private state. All zeros is an object without an LP.
struct LpState {
  Progress random;
  std::uint64_t issued;     // ids and tickets
  OptionalState* optional;  // owned
  std::uint64_t timer_bits;
  std::uint32_t timer_stage;  // 0 without a timer
  std::int32_t rank;
  std::uint16_t kind_number;  // from 1
  bool newborn;               // others may yet change its body, by undoing its birth or what they did to that id

  // Not part of the history: the site where an LP without a position mostly works, and by what lead; for one with a
  // position, roughly where it last was.
  std::uint8_t home_site_lead;
  std::uint32_t home_site;

  [[nodiscard]] bool started() const { return kind_number != 0; }
  [[nodiscard]] std::uint32_t kind() const { return kind_number - 1U; }
  [[nodiscard]] bool has_timer() const { return timer_stage != 0; }
  [[nodiscard]] Moment timer() const { return {timer_bits, timer_stage}; }
  void set_timer(Moment moment) {
    timer_bits = moment.time_bits;
    timer_stage = moment.time() == never ? 0 : moment.stage;
  }
  void clear_timer() { set_timer({}); }

  OptionalState& obtain_optional() {
    if (optional != nullptr) return *optional;
    if (!OptionalState::ever_used.load(std::memory_order_relaxed))
      OptionalState::ever_used.store(true, std::memory_order_relaxed);
    return *(optional = new OptionalState);
  }
};

/// A logical process. It lies around its Object, which the Directory owns. Only the CLP that holds it, or one that
/// helps it with a same-time batch, touches `latest`, `state` and its private state, which follows its body's row in
/// memory. It lives exactly while `object` exists.
struct Lp {
  Link<ProcessedEvent> latest;
  LpState state;
  Object object;

  /// For any object but a block of a field or a subscription.
  static Lp& of(Object& object) {
    return *reinterpret_cast<Lp*>(reinterpret_cast<std::byte*>(&object) - offsetof(Lp, object));
  }

  [[nodiscard]] Id id() const { return object.id; }
  /// Holds the private state if that is small and plain, and otherwise a pointer to it.
  std::byte* private_room() { return object.row() + object.row_size; }
  void* private_state(const KindInfo& kind) { return kind.state_inline ? private_room() : load<void*>(private_room()); }
};

/// The timers that set-up has set.
struct FirstTimers {
  std::size_t count = 0;
  Moment earliest = Moment::last();
  std::size_t at_earliest = 0;

  void add(const FirstTimers& more) {
    count += more.count;
    if (more.earliest < earliest) at_earliest = 0;
    if (more.earliest <= earliest) at_earliest += more.at_earliest;
    earliest = std::min(earliest, more.earliest);
  }
};

/// The kind to blame for a rollback, whether or not the LP has started.
inline std::uint32_t kind_or_first(const Lp& lp) { return lp.state.started() ? lp.state.kind() : 0; }

/// Frees what an LpState and the private state in `room` own.
inline void release_private(const CompiledModel& model, const LpState& state, const std::byte* room) {
  delete state.optional;
  if (room == nullptr || !state.started()) return;
  if (const KindInfo& kind = model.kinds[state.kind()]; !kind.state_inline) kind.state.destroy(load<void*>(room));
}

/// Gives an LP without private state a kind and a copy of `state`.
inline void begin_life(Lp& lp, const KindInfo& kind, std::uint32_t kind_index, const void* state) {
  if (kind.state_inline) {
    std::memcpy(lp.private_room(), state, kind.state.size);
  } else {
    store(lp.private_room(), kind.state.clone(state));
  }
  lp.state.kind_number = static_cast<std::uint16_t>(kind_index + 1);
}

}  // namespace mw::detail
