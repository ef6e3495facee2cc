#include "timewarp/scheduler.hpp"

namespace mw::detail {

void Scheduler::open(Moment end, std::size_t same_time_size) {
  end_ = end;
  // A CLP that has been merged away is no leaf, but its halt still counts.
  for (Clp* clp : group_.all()) end_ = std::min(end_, clp->optimistic.firm_halt());
  same_time_size_ = same_time_size;
  group_.exchange();
  leaves_.resize(group_.leaves().size());
  gvt_.reset(leaves_.size());
  positions_.resize(group_.tree.size());
  for (std::size_t i = 0; i < leaves_.size(); ++i) {
    Clp* clp = group_.leaves()[i];
    leaves_[i] = {clp, clp->optimistic.status(), leaves_[leaves_[i].clp == clp ? i : 0].window};
    leaves_[i].window.follow(clp->counts());
    gvt_.set_lvt(i, leaves_[i].status.lvt);
    positions_[clp->index] = i;
  }
  review();
}

/// One moment at a time, and the next only when no deliberation can still end before the last. An LP therefore never
/// has more than one event to undo.
Moment Scheduler::moderate_limit() {
  const Moment first = gvt_.least_bound();
  while (!open_steps_.empty() && open_steps_.back() < gvt_.value()) open_steps_.pop_back();
  if (first < goal_ && (open_steps_.empty() || first < open_steps_.back())) open_steps_.push_back(first);
  return open_steps_.empty() ? gvt_.value() : open_steps_.back().next();
}

void Scheduler::review() {
  for (const QueueEntry& entry : deliberations().harvest()) {
    group_.holder_of(*entry.lp).router.deliver({&entry, 1}, group_.run_state.heap);
    gvt_.note_mail(positions_[entry.lp->object.holder], entry.key.moment());
  }
  Moment halt = std::min(end_, group_.run_state.totals.halt);
  Moment same_time = Moment::last();
  for (const Leaf& leaf : leaves_) {
    halt = std::min(halt, leaf.status.halt);
    if (leaf.status.same_time > last_safe_) same_time = std::min(same_time, leaf.status.same_time);
  }
  gvt_.update(std::min(halt, deliberations().earliest_end()));
  limit_ = goal_ = std::min(halt, same_time);
  if (options_.window > 0) limit_ = std::min(limit_, Moment::after(gvt_.value().time() + options_.window));
  if (options_.sync == Sync::moderate) limit_ = std::min(limit_, moderate_limit());
}

bool Scheduler::can_run(std::size_t position) const {
  const Leaf& leaf = leaves_[position];
  if (leaf.running) return false;
  const bool may_go_on = !leaf.status.stalled || leaf.certain_when_granted != gvt_.certain();
  return gvt_.mail(position) < limit_ || (gvt_.lvt(position) < limit_ && may_go_on) ||
         leaf.status.first_finished_ticket < gvt_.value();
}

bool Scheduler::has_offer() const {
  for (std::size_t i = 0; i < leaves_.size(); ++i) {
    if (can_run(i)) return true;
  }
  return false;
}

std::optional<std::size_t> Scheduler::laggard_for(std::size_t position) const {
  if (position >= leaves_.size()) return std::nullopt;
  if (const Leaf& leaf = leaves_[position]; leaf.running || !leaf.status.stalled || !leaf.window.is_wide())
    return std::nullopt;
  for (std::size_t i = 0; i < leaves_.size(); ++i) {
    if (leaves_[i].running && gvt_.bound(i) == gvt_.value()) return i;
  }
  return std::nullopt;
}

std::optional<Moment> Scheduler::awaits_deliberation() const {
  if (std::ranges::any_of(leaves_, &Leaf::running) || has_offer()) return std::nullopt;
  return open_steps_.empty() ? std::min(gvt_.least_bound(), goal_) : open_steps_.back();
}

std::optional<Grant> Scheduler::claim(std::size_t preferred) {
  std::size_t chosen = preferred;
  if (preferred >= leaves_.size() || !can_run(preferred)) {
    chosen = SIZE_MAX;
    for (std::size_t i = 0; i < leaves_.size(); ++i) {
      if (can_run(i) && (chosen == SIZE_MAX || gvt_.bound(i) < gvt_.bound(chosen))) chosen = i;
    }
    if (chosen == SIZE_MAX) return std::nullopt;
  }
  Leaf& leaf = leaves_[chosen];
  leaf.certain_when_granted = gvt_.certain();
  leaf.running = true;
  const Moment safe = gvt_.begin_batch(chosen);
  const double budget = options_.history_mb * (1 << 20) / static_cast<double>(leaves_.size());
  return Grant{leaf.clp,
               {.gvt = gvt_.value(),
                .certain_before = gvt_.certain(),
                .safe_before = safe,
                .unthrottled_before = std::max(gvt_.value().next(), safe),
                .limit = limit_,
                .events = leaf.window.batch(leaves_.size()),
                .lead = options_.window > 0 ? SIZE_MAX : leaf.window.lead(),
                .history_bytes = static_cast<std::size_t>(std::min(budget, 1e18)),
                .same_time_size = same_time_size_,
                .last_safe = last_safe_}};
}

void Scheduler::report(const Grant& grant, const ClpStatus& status, const std::vector<SentMail>& sent, double seconds) {
  for (const SentMail& mail : sent) gvt_.note_mail(positions_[mail.to], mail.earliest);
  Clp& clp = *grant.clp;
  Leaf& leaf = leaves_[positions_[clp.index]];
  MW_ASSERT(leaf.running);
  gvt_.set_lvt(positions_[clp.index], status.lvt);
  leaf.status = status;
  leaf.running = false;
  last_safe_ = std::max(last_safe_, status.last_safe);
  clp.sampler.note_work(seconds);
  leaf.window.learn(clp.counts(), clp.router.queue.size(), seconds);
  review();
}

}  // namespace mw::detail
