#include "event/run_state.hpp"

#include <algorithm>
#include <utility>

#include "event/subscriptions.hpp"

namespace mw::detail {

Universe::Universe(const Blueprint& model, std::uint64_t run_seed, std::size_t memory_limit, int threads,
                   TraceFilter filter)
    : blueprint(model),
      seed(run_seed),
      depot(memory_limit),
      heap(depot, threads > 1 ? Heap::Growth::bulk_with_help : Heap::Growth::bulk),
      store(model.schema, {offsetof(Lp, object), model.row_size, model.state_size, sizeof(StandingQuery)}, heap),
      ledger(model),
      thinker(model, threads, meter),
      filter_(std::move(filter)),
      traces_any_(filter_.everything || !filter_.ids.empty() || !filter_.kinds.empty()),
      undo_markers_(model.kinds.size()) {
  std::sort(filter_.ids.begin(), filter_.ids.end());
  for (std::size_t kind = 0; kind < model.kinds.size(); ++kind) {
    undo_markers_[kind].sender_kind = static_cast<std::uint16_t>(kind);
    traced_kinds_.push_back(filter_.everything ||
                            std::count(filter_.kinds.begin(), filter_.kinds.end(), model.kinds[kind].name) > 0);
  }
}

Universe::~Universe() {
  // The depot frees the LPs, and most own nothing.
  if (!Extras::ever_used.load(std::memory_order_relaxed) &&
      std::ranges::all_of(blueprint.kinds, &KindInfo::state_inline))
    return;
  store.directory().for_each([&](Object& object) { retire(object); });
}

bool Universe::traces(const Lp& lp) const {
  return lp.mind.started() &&
         (traced_kinds_[lp.mind.kind()] || std::binary_search(filter_.ids.begin(), filter_.ids.end(), lp.id()));
}

bool Universe::is_live(const Entry& entry) {
  const Lp& lp = *entry.lp;
  const bool alive = lp.object.type != no_type;
  if (entry.item == nullptr) return alive && lp.mind.timer() == entry.key.moment();
  if (entry.item->kind == ItemKind::undo || entry.item->is_cancelled()) return false;
  if (entry.item->kind == ItemKind::action) return alive;
  if (entry.item->kind != ItemKind::thought) return true;
  return alive && lp.mind.extras != nullptr &&
         lp.mind.extras->thoughts.contains({entry.item->header<Question>().ticket});
}

void Universe::retire(Object& object) const {
  if (object.id.value >= id_limit) return;
  Lp& lp = Lp::of(object);
  release_private(blueprint, lp.mind, lp.state_room());
}

}  // namespace mw::detail
