#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "event/deliberation_pool.hpp"
#include "event/lp.hpp"
#include "event/private_bodies.hpp"
#include "event/totals.hpp"
#include "store/store.hpp"

namespace mw::detail {

/// Everything of one run that its CLPs share. The Simulation owns it. `totals` and `heap` belong to the executor's own
/// thread; the other parts say what guards them.
class RunState {
 public:
  RunState(const CompiledModel& model, std::uint64_t run_seed, std::size_t memory_limit, int threads,
           TraceFilter filter);
  ~RunState();

  [[nodiscard]] const Schema& schema() const { return model.schema; }
  [[nodiscard]] std::size_t lp_size() const { return sizeof(Lp) + model.row_size + model.state_size; }

  [[nodiscard]] bool traces_any() const { return traces_any_; }
  [[nodiscard]] bool traces(const Lp& lp) const;

  /// The message that asks for a rollback which an LP of this kind caused.
  EventMessage* rollback_request(std::uint32_t kind) { return &rollback_requests_[kind]; }

  /// Visits the Lp of every id that a model can meet, whether or not it lives.
  template <class Visit>
  void for_each_lp(Visit visit) {
    store.directory().for_each([&](Object& object) {
      if (object.id.value < id_limit) visit(Lp::of(object));
    });
  }

  /// Whether an entry that is due would do anything. Needs all history committed.
  [[nodiscard]] static bool is_live(const QueueEntry& entry);

  /// Frees the private state of an LP that will never run again.
  void retire(Object& object) const;

  const CompiledModel& model;
  const std::uint64_t seed;
  std::uint64_t origin = 0;  // a hash of the initial world
  const std::shared_ptr<MemoryMeter> meter = std::make_shared<MemoryMeter>();
  MemoryMeter::Scope callers_memory{meter};
  RunMemory memory;
  Heap heap;
  Store store;
  PrivateBodies private_bodies;
  CommittedTotals totals;
  DeliberationPool deliberations;

 private:
  TraceFilter filter_;
  std::vector<bool> traced_kinds_;
  bool traces_any_;
  std::vector<EventMessage> rollback_requests_;
};

}  // namespace mw::detail
