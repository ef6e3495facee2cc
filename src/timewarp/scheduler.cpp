#include "timewarp/scheduler.hpp"

#include <algorithm>

namespace mw::detail {

void Scheduler::open(Moment end, std::size_t batch) {
  end_ = end;
  // A CLP that has been merged away has no leaf, but its halt still counts.
  for (Clp* clp : group_.all()) end_ = std::min(end_, clp->firm_halt());
  batch_ = batch;
  group_.exchange();
  const std::vector<Clp*>& leaves = group_.leaves();
  leaves_.resize(leaves.size());
  positions_.resize(group_.clps.size());
  for (std::size_t i = 0; i < leaves.size(); ++i) {
    leaves_[i] = {leaves[i],      leaves[i]->status(),
                  Moment::last(), {},
                  false,          leaves_[i].clp == leaves[i] ? leaves_[i].window : leaves_[0].window};
    leaves_[i].window.follow(leaves[i]->counts());
    positions_[leaves[i]->index()] = i;
  }
  review();
}

void Scheduler::deliver_deliberations() {
  for (const QueueEntry& entry : deliberations().harvest()) {
    Leaf& leaf = leaf_of(entry.lp->object.holder);
    leaf.clp->deliver(entry, group_.run_state.heap);
    leaf.incoming = std::min(leaf.incoming, entry.key.moment());
  }
}

/// One moment at a time, and the next only when no deliberation can still end before the last. An LP therefore never
/// has more than one event to undo.
Moment Scheduler::moderate_limit() {
  while (!open_steps_.empty() && open_steps_.back() < gvt_) open_steps_.pop_back();
  if (first_floor_ < goal_ && (open_steps_.empty() || first_floor_ < open_steps_.back()))
    open_steps_.push_back(first_floor_);
  return open_steps_.empty() ? gvt_ : open_steps_.back().next();
}

void Scheduler::review() {
  if (deliberations().is_used()) deliver_deliberations();
  first_floor_ = second_floor_ = Moment::last();
  Moment halt = std::min(end_, group_.run_state.totals.halt);
  Moment batch = Moment::last();
  for (const Leaf& leaf : leaves_) {
    second_floor_ = std::min(second_floor_, std::max(first_floor_, leaf.floor()));
    first_floor_ = std::min(first_floor_, leaf.floor());
    halt = std::min(halt, leaf.status.halt);
    if (leaf.status.batch > last_safe_) batch = std::min(batch, leaf.status.batch);
  }
  barrier_ = deliberations().is_used() ? std::min(halt, deliberations().floor()) : halt;
  const Moment gvt = std::min(first_floor_, barrier_);
  rounds_ += gvt != gvt_ ? 1 : 0;
  gvt_ = gvt;
  certain_ = gvt_ < barrier_ ? gvt_.next() : gvt_;
  limit_ = goal_ = std::min(halt, batch);
  if (options_.window > 0) limit_ = std::min(limit_, Moment::after(gvt_.time() + options_.window));
  if (options_.sync == Sync::moderate) limit_ = std::min(limit_, moderate_limit());
}

bool Scheduler::can_run(const Leaf& leaf) const {
  if (leaf.running) return false;
  const bool may_go_on = !leaf.status.stalled || leaf.certain_when_granted != certain_;
  return leaf.incoming < limit_ || (leaf.status.floor < limit_ && may_go_on) || leaf.status.first_release < gvt_;
}

bool Scheduler::has_offer() const {
  return std::any_of(leaves_.begin(), leaves_.end(), [&](const Leaf& leaf) { return can_run(leaf); });
}

std::optional<std::size_t> Scheduler::laggard_for(std::size_t position) const {
  if (position >= leaves_.size()) return std::nullopt;
  if (const Leaf& leaf = leaves_[position]; leaf.running || !leaf.status.stalled || !leaf.window.is_wide())
    return std::nullopt;
  const auto laggard = std::find_if(leaves_.begin(), leaves_.end(),
                                    [&](const Leaf& leaf) { return leaf.running && leaf.floor() == gvt_; });
  return laggard != leaves_.end() ? std::optional<std::size_t>(laggard - leaves_.begin()) : std::nullopt;
}

std::optional<Moment> Scheduler::awaits_deliberation() const {
  const bool quiet =
      std::none_of(leaves_.begin(), leaves_.end(), [&](const Leaf& leaf) { return leaf.running || can_run(leaf); });
  if (!quiet) return std::nullopt;
  return open_steps_.empty() ? std::min(first_floor_, goal_) : open_steps_.back();
}

std::optional<Grant> Scheduler::claim(std::size_t preferred) {
  Leaf* chosen = preferred < leaves_.size() && can_run(leaves_[preferred]) ? &leaves_[preferred] : nullptr;
  if (chosen == nullptr) {
    for (Leaf& leaf : leaves_) {
      if (can_run(leaf) && (chosen == nullptr || leaf.floor() < chosen->floor())) chosen = &leaf;
    }
  }
  if (chosen == nullptr) return std::nullopt;

  Leaf& leaf = *chosen;
  leaf.status.floor = leaf.floor();
  leaf.incoming = Moment::last();
  leaf.certain_when_granted = certain_;
  leaf.running = true;
  const Moment safe = std::min(leaf.status.floor == first_floor_ ? second_floor_ : first_floor_, barrier_);
  const double budget = options_.history_mb * (1 << 20) / static_cast<double>(leaves_.size());
  return Grant{leaf.clp,
               {.gvt = gvt_,
                .certain = certain_,
                .safe = safe,
                .horizon = std::max(gvt_.next(), safe),
                .limit = limit_,
                .events = leaf.window.batch(leaves_.size()),
                .lead = options_.window > 0 ? SIZE_MAX : leaf.window.lead(),
                .history_bytes = static_cast<std::size_t>(std::min(budget, 1e18)),
                .batch = batch_,
                .last_safe = last_safe_}};
}

void Scheduler::report(const Grant& grant, const ClpStatus& status, const std::vector<SentMail>& sent, double seconds) {
  for (const SentMail& mail : sent) leaf_of(mail.to).incoming = std::min(leaf_of(mail.to).incoming, mail.earliest);
  Leaf& leaf = leaf_of(grant.clp->index());
  leaf.status = status;
  leaf.running = false;
  last_safe_ = std::max(last_safe_, status.last_safe);
  leaf.clp->sampler().note_work(seconds);
  leaf.window.learn(grant.clp->counts(), grant.clp->queue().size(), seconds);
  review();
}

}  // namespace mw::detail
