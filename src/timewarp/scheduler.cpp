#include "timewarp/scheduler.hpp"

#include <algorithm>

namespace mw::detail {

Scheduler::Slot& Scheduler::slot_of(const Clp& clp) {
  return slots_[std::ranges::find(group_.all(), &clp) - group_.all().begin()];
}

void Scheduler::open(Moment end, std::size_t same_time_size) {
  while (slots_.size() < group_.all().size()) {
    gvt_.add(group_.all()[slots_.size()]->router.inbox);
    Slot& added = slots_.emplace_back();
    added.window = slots_[0].window;
  }
  gvt_.set_end(std::min(end, group_.run_state.totals.halt));
  same_time_size_ = same_time_size;
  for (const QueueEntry& entry : deliberations().harvest()) group_.holder_of(*entry.lp).route(entry);
  take_stock(false);
  if (options_.sync == Sync::moderate) moderate_limit_ = next_moderate_limit();
  stopped_.store(false);
}

void Scheduler::close() {
  at_rest_ = gvt_.estimate();
  const auto rounds_of = [](Slot& slot) { return slot.rounds; };
  rounds_ += rounds_of(*std::ranges::max_element(slots_, {}, rounds_of));
  take_stock(true);
}

void Scheduler::take_stock(bool keeps_same_time) {
  group_.exchange();
  for (std::size_t i = 0; i < slots_.size(); ++i) {
    Clp& clp = *group_.all()[i];
    ClpStatus status = clp.optimistic.status();
    if (keeps_same_time) status.same_time = at_rest_.clps[i].status.same_time;
    gvt_.take_mail(i);
    gvt_.publish(i, status);
    clp.reported.store(clp.counts());
    slots_[i].window.follow(clp.counts());
  }
  at_rest_ = gvt_.estimate();
  for (Slot& slot : slots_) {
    MW_ASSERT(slot.state.load() == 0 && slot.gvt <= at_rest_.gvt());
    slot.gvt = at_rest_.gvt();
    slot.certain = at_rest_.certain();
    slot.rounds = 0;
  }
}

/// One moment for each `open`, and the next only when no deliberation can still end before the last. An LP therefore
/// never has more than one event to undo.
Moment Scheduler::next_moderate_limit() {
  const Moment first = at_rest_.least;
  while (!open_steps_.empty() && open_steps_.back() < at_rest_.gvt()) open_steps_.pop_back();
  if (first < goal(at_rest_) && (open_steps_.empty() || first < open_steps_.back())) open_steps_.push_back(first);
  return open_steps_.empty() ? at_rest_.gvt() : open_steps_.back().next();
}

Moment Scheduler::awaited() const {
  return open_steps_.empty() ? std::min(at_rest_.least, goal(at_rest_)) : open_steps_.back();
}

Moment Scheduler::last_safe(const GvtEstimate& estimate) {
  Moment last;
  for (const GvtEstimate::Clp& clp : estimate.clps) last = std::max(last, clp.status.last_safe);
  return last;
}

/// A same-time batch is not left to the BatchExecutor if part of its moment can no longer be undone.
Moment Scheduler::goal(const GvtEstimate& estimate) {
  const Moment begun = last_safe(estimate);
  Moment goal = estimate.halt;
  for (const GvtEstimate::Clp& clp : estimate.clps) {
    if (clp.status.same_time > begun) goal = std::min(goal, clp.status.same_time);
  }
  return goal;
}

Moment Scheduler::limit(const GvtEstimate& estimate, Moment gvt) const {
  const Moment limit = std::min(goal(estimate), moderate_limit_);
  return options_.window > 0 ? std::min(limit, Moment::after(gvt.time() + options_.window)) : limit;
}

bool Scheduler::claim(std::size_t position) {
  unsigned idle = 0;
  return slots_[position].state.compare_exchange_strong(idle, offered);
}

Offers Scheduler::offer(std::size_t most, std::size_t just_run) {
  if (most == 0 || is_stopped()) return {};
  if (most == 1 && just_run != none && slots_[just_run].is_preferred && claim(just_run)) return {just_run};
  const GvtEstimate now = gvt_.estimate();
  const Moment end = limit(now, now.gvt());
  std::vector<std::pair<Moment, std::size_t>> ready;
  for (std::size_t i = 0; i < slots_.size(); ++i) {
    const auto& [status, bound, has_mail] = now.clps[i];
    const bool may_go_on = status.lvt < end && (!status.is_stalled() || status.stalled_at < now.certain());
    if ((has_mail || may_go_on || status.commit_after < now.gvt()) && slots_[i].state.load() == 0)
      ready.emplace_back(i == just_run && slots_[i].is_preferred ? Moment{} : bound, i);
  }
  std::ranges::sort(ready, {}, [](const auto& each) { return each.first.wide(); });

  Offers offers;
  for (const auto& [bound, position] : ready) {
    if (offers.size() < most && claim(position)) offers.push_back(position);
  }
  if (const auto own = std::ranges::find(offers, just_run); own != offers.end())
    std::rotate(own, own + 1, offers.end());
  return offers;
}

/// The CLP mails itself the results, and routes them on. First it must cover them, since the pool ceases to.
void Scheduler::take_deliberations(Clp& clp, Moment gvt) {
  clp.router.inbox.note(gvt.time());
  clp.router.inbox.send(deliberations().harvest(), unknown_generation, clp.heap);
}

std::optional<Grant> Scheduler::begin_batch(std::size_t position) {
  Slot& slot = slots_[position];
  if (unsigned state = offered; is_stopped() || !slot.state.compare_exchange_strong(state, running)) {
    slot.state.fetch_and(~offered);
    return std::nullopt;
  }
  Clp& clp = *group_.all()[position];
  if (deliberations().has_harvest() && options_.sync != Sync::moderate) take_deliberations(clp, slot.gvt);

  const GvtEstimate now = gvt_.estimate();
  gvt_.take_mail(position);
  slot.rounds += now.gvt() > slot.gvt ? 1 : 0;
  slot.gvt = std::max(slot.gvt, now.gvt());
  slot.certain = std::max(slot.certain, now.certain());
  const std::size_t leaves = group_.leaves().size();
  const double budget = options_.history_mb * (1 << 20) / static_cast<double>(leaves);
  return Grant{position,
               &clp,
               {.gvt = slot.gvt,
                .certain_before = slot.certain,
                .safe_before = now.safe_for(position),
                .unthrottled_before = std::max(slot.gvt.next(), now.safe_for(position)),
                .limit = limit(now, slot.gvt),
                .events = slot.window.batch(leaves),
                .lead = options_.window > 0 ? SIZE_MAX : slot.window.lead(),
                .history_bytes = static_cast<std::size_t>(std::min(budget, 1e18)),
                .same_time_size = same_time_size_,
                .last_safe = last_safe(now)}};
}

void Scheduler::end_batch(const Grant& grant, const ClpStatus& status, double seconds) {
  Slot& slot = slots_[grant.position];
  Clp& clp = *grant.clp;
  MW_ASSERT((slot.state.load() & running) != 0);
  gvt_.publish(grant.position, status);
  const EventCounts counts = clp.counts();
  clp.reported.store(counts);
  clp.sampler.note_work(seconds);
  slot.window.learn(counts, seconds);
  slot.is_preferred = !status.is_stalled() && status.lvt < std::min(grant.limits.limit, status.same_time) &&
                      clp.optimistic.history().depth() <= slot.window.lead() / 2;
  slot.state.fetch_and(~running);
}

}  // namespace mw::detail
