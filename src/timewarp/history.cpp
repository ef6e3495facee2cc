#include "timewarp/history.hpp"

#include <algorithm>

namespace mw::detail {
namespace {

/// An event's lists, in its trailer.
struct Lists {
  explicit Lists(const ProcessedEvent& record)
      : consumed(reinterpret_cast<EventMessage**>(record.trailer), record.consumed),
        posted(reinterpret_cast<QueueEntry*>(consumed.data() + consumed.size()), record.posted),
        written(reinterpret_cast<Object**>(posted.data() + posted.size()), record.written),
        contributions(reinterpret_cast<Contribution*>(written.data() + written.size()), record.contributed) {}

  std::span<EventMessage*> consumed;
  std::span<QueueEntry> posted;
  std::span<Object*> written;
  std::span<Contribution> contributions;
};

/// Only an activation can change private state.
bool saves_state(const Key& key) { return key.phase() == Phase::activations; }

/// The lists are short, and a call of memmove would cost more.
template <class T>
void copy_few(const T* from, std::span<T> to) {
  for (T& each : to) {
    each = *from++;
    asm volatile("");
  }
}

}  // namespace

History::~History() {
  for (ProcessedEvent* record = oldest_; record != nullptr; record = record->next) {
    if (record->undone) continue;
    release_saved(*record);
    for (EventMessage* message : Lists(*record).consumed) message->release(view_.heap());
  }
}

void History::begin(Lp& lp) {
  const Key& key = view_.key();
  MW_ASSERT(!has_reached(lp, key));
  const CompiledModel& model = run_state_.model;
  const Moment furthest = later_of(furthest_, key.moment().next_instant());  // in case it has a fused action
  furthest_ = furthest;
  view_.journal().keep_until(furthest);
  auto* record = new (view_.journal().allocate(sizeof(ProcessedEvent) + model.state_size)) ProcessedEvent;
  record->key = key;
  record->last_stage = key.moment().stage;
  record->lp = &lp.object;
  record->earlier = lp.latest;
  record->state = lp.state;
  if (lp.state.optional != nullptr) record->state.optional = new OptionalState(*lp.state.optional);
  if (model.state_size != 0 && saves_state(key) && lp.state.started()) {
    if (const KindInfo& kind = model.kinds[lp.state.kind()]; kind.state_inline) {
      copy_row(record->private_room(), lp.private_room(), model.state_size);
    } else {
      store(record->private_room(), kind.state.clone(lp.private_state(kind)));
    }
  }
  lp.latest = Link<ProcessedEvent>::to(record, key.moment(), run_state_.store.epoch());
  (oldest_ == nullptr ? oldest_ : newest_->next) = record;
  newest_ = record;
  ++depth_;
  view_.begin_event(*record);
}

void History::end(EventContext& event, std::span<EventMessage* const> consumed) {
  ProcessedEvent& record = *newest_;
  const auto has_message = [](const QueueEntry& entry) { return entry.message != nullptr; };
  const std::size_t posted = std::count_if(event.posted.begin(), event.posted.end(), has_message);
  const OwnVector<Object*>& written = view_.written();
  const std::size_t size = (consumed.size() + written.size()) * sizeof(void*) + posted * sizeof(QueueEntry) +
                           event.contributions.size() * sizeof(Contribution);
  if (size != 0) record.trailer = static_cast<std::byte*>(view_.journal().allocate(size));
  record.consumed = static_cast<std::uint32_t>(consumed.size());
  record.posted = static_cast<std::uint32_t>(posted);
  record.written = static_cast<std::uint32_t>(written.size());
  record.contributed = static_cast<std::uint32_t>(event.contributions.size());
  const Lists lists(record);
  copy_few(consumed.data(), lists.consumed);
  std::copy_if(event.posted.begin(), event.posted.end(), lists.posted.begin(), has_message);
  copy_few(written.data(), lists.written);
  copy_few(event.contributions.data(), lists.contributions);
  keep_side_effects(event);
  record.outcome = std::move(event.outcome);
}

void History::end_fused(EventContext& event) {
  newest_->fused_sets = event.fused.sets;
  newest_->fused_digest = event.outcome.digest;
  newest_->last_stage = event.lp->latest.stage = event.now.stage;
  keep_side_effects(event);
}

inline void History::keep_side_effects(EventContext& event) {
  if (event.outcome.side_effects) [[unlikely]]
    pending_effects_.push_back({view_.key(), event.lp, std::move(event.outcome.side_effects)});
}

bool History::needs_rollback(const Lp& lp, const Key& key) const {
  const ProcessedEvent* record = from(lp.latest, key);
  while (record != nullptr && record->key != key) record = from(record->earlier, key);
  if (record == nullptr) return false;
  const std::span<EventMessage*> consumed = Lists(*record).consumed;
  return record->invalidated.load(std::memory_order_relaxed) ||
         std::any_of(consumed.begin(), consumed.end(), std::mem_fn(&EventMessage::is_cancelled));
}

std::size_t History::undo(Lp& lp, const Key& key, EventMessage* request, std::vector<QueueEntry>& to_route) {
  std::size_t count = 0;
  while (ProcessedEvent* record = from(lp.latest, key)) {
    record->invalidated.store(true, std::memory_order_relaxed);
    record->undone = true;
    count += undo_fused(*record);
    const Lists lists(*record);
    for (Object* object : lists.written) view_.retract(*object, record->key);
    cancel_posts(*record, request, to_route);
    for (EventMessage* message : lists.consumed) to_route.push_back({record->key, &lp, message});
    restore(lp, *record);
    count += std::max(record->outcome.activations + record->outcome.actions, 1U);
  }
  // Speculation can end between an activation and its fused action.
  if (lp.latest.reaches(key.moment(), run_state_.store.epoch()) && lp.latest.record->fused_sets != 0) {
    ProcessedEvent& record = *lp.latest.record;
    to_route.push_back(entry_for({record.fused_sets, lp.object.row()}, run_state_.schema().types[lp.object.type],
                                 key_of_fused(record), lp, record.key.moment(), view_.heap()));
    count += undo_fused(record);
  }
  std::erase_if(pending_effects_, [&](const PendingEffects& each) { return each.lp == &lp && each.key >= key; });
  // Its entry may have been used, or ignored while another timer was set.
  if (lp.state.has_timer() && lp.state.timer() >= key.moment())
    to_route.push_back({key_for(lp.state.timer(), lp.id()), &lp, nullptr});
  return count;
}

Key History::key_of_fused(const ProcessedEvent& record) const {
  return fused_key(run_state_, Lp::of(*record.lp), record.key.moment());
}

std::size_t History::undo_fused(ProcessedEvent& record) {
  if (std::exchange(record.fused_sets, 0) == 0) return 0;
  view_.retract(*record.lp, key_of_fused(record));
  return 1;
}

void History::cancel_posts(const ProcessedEvent& record, EventMessage* request, std::vector<QueueEntry>& to_route) {
  for (const QueueEntry& entry : Lists(record).posted) {
    if (entry.message->kind == MessageKind::deliberation && run_state_.deliberations.recall(entry)) {
      entry.message->release(view_.heap());
      continue;
    }
    entry.message->cancelled.store(true, std::memory_order_release);
    if (&entry.lp->object != record.lp) to_route.push_back({entry.key, entry.lp, request});
  }
}

void History::restore(Lp& lp, ProcessedEvent& record) const {
  const bool with_state = saves_state(record.key);
  release_private(run_state_.model, lp.state, with_state ? lp.private_room() : nullptr);
  if (with_state && record.state.started())
    copy_row(lp.private_room(), record.private_room(), run_state_.model.state_size);
  lp.state = record.state;
  lp.latest = record.earlier;
}

void History::release_saved(ProcessedEvent& record) const {
  const bool with_state = run_state_.model.state_size != 0 && saves_state(record.key);
  release_private(run_state_.model, record.state, with_state ? record.private_room() : nullptr);
}

[[gnu::flatten, gnu::noinline]] void History::commit_before(Moment gvt, CommittedTotals& totals) {
  for (; oldest_ != nullptr && oldest_->last_moment() < gvt; oldest_ = oldest_->next, --depth_) {
    ProcessedEvent& record = *oldest_;
    prefetch(reinterpret_cast<const std::byte*>(&record) + 32 * cache_line, 8 * cache_line);
    if (record.undone) continue;
    MW_ASSERT(!record.invalidated.load(std::memory_order_relaxed));
    const Lists lists(record);
    totals.enter(record.key, record.outcome, lists.contributions);
    if (record.fused_sets != 0) totals.enter(record.key, {.digest = record.fused_digest, .actions = 1}, {});
    for (EventMessage* message : lists.consumed) {
      MW_ASSERT(!message->is_cancelled());
      prefetch_to_write(message);
      spent_.push_back(message);
    }
    release_saved(record);
  }
  for (EventMessage* message : spent_) message->release(view_.heap());
  spent_.clear();
  if (oldest_ == nullptr) furthest_ = {};
  std::erase_if(pending_effects_, [&](PendingEffects& each) {
    if (each.key.moment() >= gvt) return false;
    run_state_.deliberations.forget(each.lp->id(), each.side_effects->finished_with);
    totals.enter(each.key, {.side_effects = std::move(each.side_effects)}, {});
    return true;
  });
  view_.recycle_before(gvt);
}

std::vector<QueueEntry> History::uncommitted(Moment gvt) const {
  std::vector<QueueEntry> entries;
  for (const ProcessedEvent* record = oldest_; record != nullptr; record = record->next) {
    if (record->undone || record->last_moment() < gvt) continue;
    const Key first = record->key.moment() >= gvt ? record->key : key_of_fused(*record);
    entries.push_back({first, &Lp::of(*record->lp), nullptr});
  }
  return entries;
}

Moment History::halt() const {
  Moment first = Moment::last();
  for (const PendingEffects& each : pending_effects_)
    first = std::min(first, each.side_effects->halt(each.key.moment()));
  return first;
}

Moment History::commit_after() const {
  Moment first = oldest_ != nullptr ? furthest_ : Moment::last();
  for (const PendingEffects& each : pending_effects_) {
    if (!each.side_effects->finished_with.empty()) first = std::min(first, each.key.moment());
  }
  return first;
}

std::vector<const Lp*> History::lps_with_side_effects() const {
  std::vector<const Lp*> lps;
  for (const PendingEffects& each : pending_effects_) lps.push_back(each.lp);
  std::ranges::sort(lps);
  return lps;
}

void History::forward_side_effects(const std::function<History&(const Lp&)>& history_of) {
  for (PendingEffects& each : std::exchange(pending_effects_, {}))
    history_of(*each.lp).pending_effects_.push_back(std::move(each));
}

}  // namespace mw::detail
