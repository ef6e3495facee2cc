#include "event/run_state.hpp"

#include <algorithm>
#include <utility>

#include "event/subscriptions.hpp"

namespace mw::detail {

RunState::RunState(const CompiledModel& model, std::uint64_t run_seed, std::size_t memory_limit, int threads,
                   TraceFilter filter)
    : model(model),
      seed(run_seed),
      memory(memory_limit),
      heap(memory, Heap::Growth::bulk),
      store(model.schema, {offsetof(Lp, object), model.row_size, model.state_size, sizeof(StandingQuery)}, heap),
      totals(model),
      deliberations(model, threads, meter),
      filter_(std::move(filter)),
      traces_any_(filter_.everything || !filter_.ids.empty() || !filter_.kinds.empty()),
      rollback_requests_(model.kinds.size()) {
  std::sort(filter_.ids.begin(), filter_.ids.end());
  for (std::size_t kind = 0; kind < model.kinds.size(); ++kind) {
    rollback_requests_[kind].sender_kind = static_cast<std::uint16_t>(kind);
    traced_kinds_.push_back(filter_.everything ||
                            std::count(filter_.kinds.begin(), filter_.kinds.end(), model.kinds[kind].name) > 0);
  }
}

RunState::~RunState() {
  // RunMemory frees the LPs, and most own nothing.
  if (!OptionalState::ever_used.load(std::memory_order_relaxed) &&
      std::ranges::all_of(model.kinds, &KindInfo::state_inline))
    return;
  store.directory().for_each([&](Object& object) { retire(object); });
}

bool RunState::traces(const Lp& lp) const {
  return lp.state.started() &&
         (traced_kinds_[lp.state.kind()] || std::binary_search(filter_.ids.begin(), filter_.ids.end(), lp.id()));
}

bool RunState::is_live(const QueueEntry& entry) {
  const Lp& lp = *entry.lp;
  const bool alive = lp.object.type != no_type;
  if (entry.message == nullptr) return alive && lp.state.timer() == entry.key.moment();
  if (entry.message->kind == MessageKind::rollback_request || entry.message->is_cancelled()) return false;
  if (entry.message->kind == MessageKind::action) return alive;
  if (entry.message->kind != MessageKind::deliberation) return true;
  return alive && lp.state.optional != nullptr &&
         lp.state.optional->deliberations.contains({entry.message->header<DeliberationRequest>().ticket});
}

void RunState::retire(Object& object) const {
  if (object.id.value >= id_limit) return;
  Lp& lp = Lp::of(object);
  release_private(model, lp.state, lp.private_room());
}

}  // namespace mw::detail
