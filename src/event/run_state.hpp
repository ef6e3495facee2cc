#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "event/deliberation_pool.hpp"
#include "event/lp.hpp"
#include "event/totals.hpp"
#include "store/store.hpp"

namespace mw::detail {

/// Everything of one run that its executors share.
class Universe {
 public:
  Universe(const Blueprint& model, std::uint64_t run_seed, std::size_t memory_limit, int threads, TraceFilter filter);
  Universe(const Universe&) = delete;
  Universe& operator=(const Universe&) = delete;
  ~Universe();

  [[nodiscard]] const Schema& schema() const { return blueprint.schema; }
  [[nodiscard]] std::size_t lp_size() const { return sizeof(Lp) + blueprint.row_size + blueprint.state_size; }

  [[nodiscard]] bool traces_any() const { return traces_any_; }
  [[nodiscard]] bool traces(const Lp& lp) const;

  /// The item that asks for a rollback which an LP of this kind caused.
  Item* undo_marker(std::uint32_t kind) { return &undo_markers_[kind]; }

  /// Visits every home of an id that a model can meet.
  template <class Visit>
  void for_each_lp(Visit visit) {
    store.directory().for_each([&](Object& object) {
      if (object.id.value < id_limit) visit(Lp::of(object));
    });
  }

  /// Whether an entry that is due would do anything. Needs all history committed.
  [[nodiscard]] static bool is_live(const Entry& entry);

  /// Frees the private state of an LP that will never run again.
  void retire(Object& object) const;

  const Blueprint& blueprint;
  const std::uint64_t seed;
  std::uint64_t origin = 0;  // a hash of the initial world
  const std::shared_ptr<MemoryMeter> meter = std::make_shared<MemoryMeter>();
  MemoryMeter::Scope callers_memory{meter};
  Depot depot;
  Heap heap;  // for use while no CLP runs
  Store store;
  Ledger ledger;
  Thinker thinker;

 private:
  TraceFilter filter_;
  std::vector<bool> traced_kinds_;
  bool traces_any_;
  std::vector<Item> undo_markers_;
};

}  // namespace mw::detail
