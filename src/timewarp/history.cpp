#include "timewarp/history.hpp"

#include <algorithm>

namespace mw::detail {
namespace {

/// An event's lists, in its trailer.
struct Lists {
  explicit Lists(const Event& event)
      : consumed(reinterpret_cast<Item**>(event.trailer), event.consumed),
        posted(reinterpret_cast<Entry*>(consumed.data() + consumed.size()), event.posted),
        written(reinterpret_cast<Object**>(posted.data() + posted.size()), event.written),
        contributions(reinterpret_cast<Contribution*>(written.data() + written.size()), event.contributed) {}

  std::span<Item*> consumed;
  std::span<Entry> posted;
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
  for (Event* event = oldest_; event != nullptr; event = event->next) {
    if (event->undone) continue;
    release_saved(*event);
    for (Item* item : Lists(*event).consumed) item->release(view_.heap());
  }
}

Event& History::open(Lp& lp, const Key& key) {
  const Blueprint& blueprint = universe_.blueprint;
  const Moment furthest = later_of(furthest_, key.moment().next_instant());  // in case it has a sequel
  furthest_ = furthest;
  view_.journal().keep_until(furthest);
  auto* event = new (view_.journal().allocate(sizeof(Event) + blueprint.state_size)) Event;
  event->key = key;
  event->last_stage = key.moment().stage;
  event->lp = &lp.object;
  event->earlier = lp.latest;
  event->mind = lp.mind;
  if (lp.mind.extras != nullptr) event->mind.extras = new Extras(*lp.mind.extras);
  if (blueprint.state_size != 0 && saves_state(key) && lp.mind.started()) {
    if (const KindInfo& kind = blueprint.kinds[lp.mind.kind()]; kind.state_inline) {
      copy_row(event->state_room(), lp.state_room(), blueprint.state_size);
    } else {
      store(event->state_room(), kind.state.clone(lp.state(kind)));
    }
  }
  lp.latest = Link<Event>::to(event, key.moment(), universe_.store.epoch());
  *std::exchange(end_, &event->next) = event;
  ++depth_;
  view_.begin(*event);
  return *event;
}

void History::close(Event& event, std::span<Item* const> consumed, Desk& desk) {
  const auto has_item = [](const Entry& entry) { return entry.item != nullptr; };
  const std::size_t posted = std::count_if(desk.posted.begin(), desk.posted.end(), has_item);
  const OwnVector<Object*>& written = view_.written();
  const std::size_t size = (consumed.size() + written.size()) * sizeof(void*) + posted * sizeof(Entry) +
                           desk.contributions.size() * sizeof(Contribution);
  if (size != 0) event.trailer = static_cast<std::byte*>(view_.journal().allocate(size));
  event.consumed = static_cast<std::uint32_t>(consumed.size());
  event.posted = static_cast<std::uint32_t>(posted);
  event.written = static_cast<std::uint32_t>(written.size());
  event.contributed = static_cast<std::uint32_t>(desk.contributions.size());
  const Lists lists(event);
  copy_few(consumed.data(), lists.consumed);
  std::copy_if(desk.posted.begin(), desk.posted.end(), lists.posted.begin(), has_item);
  copy_few(written.data(), lists.written);
  copy_few(desk.contributions.data(), lists.contributions);
  if (desk.receipt.remarks) [[unlikely]]
    remarked_.push_back({event.key, desk.lp, std::move(desk.receipt.remarks)});
  event.receipt = std::move(desk.receipt);
}

void History::add_sequel(Event& event, Mask sets, std::uint64_t digest) const {
  event.sequel_sets = sets;
  event.sequel_digest = digest;
  event.last_stage = Lp::of(*event.lp).latest.stage = view_.key().moment().stage;
}

bool History::is_wrong(const Lp& lp, const Key& key) const {
  const Event* event = from(lp.latest, key);
  while (event != nullptr && event->key != key) event = from(event->earlier, key);
  if (event == nullptr) return false;
  const std::span<Item*> consumed = Lists(*event).consumed;
  return event->doomed.load(std::memory_order_relaxed) ||
         std::any_of(consumed.begin(), consumed.end(), std::mem_fn(&Item::is_cancelled));
}

std::size_t History::undo(Lp& lp, const Key& key, Item* marker, std::vector<Entry>& fallout) {
  std::size_t count = 0;
  while (Event* event = from(lp.latest, key)) {
    event->doomed.store(true, std::memory_order_relaxed);
    event->undone = true;
    count += undo_sequel(*event);
    const Lists lists(*event);
    for (Object* object : lists.written) view_.retract(*object, event->key);
    cancel_posts(*event, marker, fallout);
    for (Item* item : lists.consumed) fallout.push_back({event->key, &lp, item});
    restore(lp, *event);
    count += std::max(event->receipt.activations + event->receipt.actions, 1U);
  }
  // Speculation can end between an activation and its sequel.
  if (lp.latest.reaches(key.moment(), universe_.store.epoch()) && lp.latest.record->sequel_sets != 0) {
    Event& event = *lp.latest.record;
    fallout.push_back(entry_for({event.sequel_sets, lp.object.row()}, universe_, lp, event.key.moment(), view_.heap()));
    count += undo_sequel(event);
  }
  std::erase_if(remarked_, [&](const Remarked& each) { return each.lp == &lp && each.key >= key; });
  // Its entry may have been used, or ignored while another timer was set.
  if (lp.mind.has_timer() && lp.mind.timer() >= key.moment())
    fallout.push_back({key_for(lp.mind.timer(), lp.id()), &lp, nullptr});
  return count;
}

Key History::key_of_sequel(const Event& event) const {
  return sequel_key(universe_, Lp::of(*event.lp), event.key.moment());
}

std::size_t History::undo_sequel(Event& event) {
  if (std::exchange(event.sequel_sets, 0) == 0) return 0;
  view_.retract(*event.lp, key_of_sequel(event));
  return 1;
}

void History::cancel_posts(const Event& event, Item* marker, std::vector<Entry>& fallout) {
  for (const Entry& entry : Lists(event).posted) {
    if (entry.item->kind == ItemKind::thought && universe_.thinker.recall(entry)) {
      entry.item->release(view_.heap());
      continue;
    }
    entry.item->cancelled.store(true, std::memory_order_release);
    if (&entry.lp->object != event.lp) fallout.push_back({entry.key, entry.lp, marker});
  }
}

void History::restore(Lp& lp, Event& event) const {
  const bool with_state = saves_state(event.key);
  release_private(universe_.blueprint, lp.mind, with_state ? lp.state_room() : nullptr);
  if (with_state && event.mind.started()) copy_row(lp.state_room(), event.state_room(), universe_.blueprint.state_size);
  lp.mind = event.mind;
  lp.latest = event.earlier;
}

void History::release_saved(Event& event) const {
  const bool with_state = universe_.blueprint.state_size != 0 && saves_state(event.key);
  release_private(universe_.blueprint, event.mind, with_state ? event.state_room() : nullptr);
}

[[gnu::flatten, gnu::noinline]] void History::commit_before(Moment gvt, Ledger& ledger) {
  for (; oldest_ != nullptr && oldest_->last_moment() < gvt; oldest_ = oldest_->next, --depth_) {
    Event& event = *oldest_;
    prefetch(reinterpret_cast<const std::byte*>(&event) + 32 * cache_line, 8 * cache_line);
    if (event.undone) continue;
    const Lists lists(event);
    ledger.enter(event.key, event.receipt, lists.contributions);
    if (event.sequel_sets != 0) ledger.enter_sequel(event.sequel_digest);
    for (Item* item : lists.consumed) {
      prefetch_to_write(item);
      spent_.push_back(item);
    }
    release_saved(event);
  }
  for (Item* item : spent_) item->release(view_.heap());
  spent_.clear();
  if (oldest_ == nullptr) {
    end_ = &oldest_;
    furthest_ = {};
  }
  std::erase_if(remarked_, [&](Remarked& each) {
    if (each.key.moment() >= gvt) return false;
    universe_.thinker.forget(each.lp->id(), each.remarks->finished_with);
    ledger.enter(each.key, {.remarks = std::move(each.remarks)}, {});
    return true;
  });
  view_.recycle_before(gvt);
}

std::vector<Entry> History::uncommitted(Moment gvt) const {
  std::vector<Entry> entries;
  for (const Event* event = oldest_; event != nullptr; event = event->next) {
    if (event->undone || event->last_moment() < gvt) continue;
    const Key first = event->key.moment() >= gvt ? event->key : key_of_sequel(*event);
    entries.push_back({first, &Lp::of(*event->lp), nullptr});
  }
  return entries;
}

Moment History::halt() const {
  Moment first = Moment::last();
  for (const Remarked& each : remarked_) first = std::min(first, each.remarks->halt(each.key.moment()));
  return first;
}

Moment History::first_remark() const {
  Moment first = Moment::last();
  for (const Remarked& each : remarked_) {
    if (!each.remarks->finished_with.empty()) first = std::min(first, each.key.moment());
  }
  return first;
}

void History::forward_remarks(const std::function<History&(const Lp&)>& history_of) {
  for (Remarked& each : std::exchange(remarked_, {})) history_of(*each.lp).remarked_.push_back(std::move(each));
}

}  // namespace mw::detail
