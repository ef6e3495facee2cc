#include "timewarp/scheduler.hpp"

#include <algorithm>

namespace mw::detail {

void Board::open(Moment end, std::size_t crowd) {
  end_ = end;
  // A CLP that has been merged away has no seat, but its halt still counts.
  for (Clp* clp : network_.all()) end_ = std::min(end_, clp->firm_halt());
  crowd_ = crowd;
  network_.exchange();
  const std::vector<Clp*>& leaves = network_.leaves();
  seats_.resize(leaves.size());
  positions_.resize(network_.clps.size());
  for (std::size_t i = 0; i < leaves.size(); ++i) {
    seats_[i] = {leaves[i],      leaves[i]->standing(),
                 Moment::last(), {},
                 false,          seats_[i].clp == leaves[i] ? seats_[i].pace : seats_[0].pace};
    seats_[i].pace.follow(leaves[i]->toil());
    positions_[leaves[i]->index()] = i;
  }
  review();
}

void Board::deliver_thoughts() {
  for (const Entry& entry : thinker().harvest()) {
    Seat& seat = seat_of(entry.lp->object.holder);
    seat.clp->deliver(entry, network_.universe.heap);
    seat.incoming = std::min(seat.incoming, entry.key.moment());
  }
}

/// One moment at a time, and the next only when no deliberation can still end before the last. An LP therefore never
/// has more than one event to undo.
Moment Board::moderate_limit() {
  while (!open_steps_.empty() && open_steps_.back() < gvt_) open_steps_.pop_back();
  if (first_floor_ < goal_ && (open_steps_.empty() || first_floor_ < open_steps_.back()))
    open_steps_.push_back(first_floor_);
  return open_steps_.empty() ? gvt_ : open_steps_.back().next();
}

void Board::review() {
  if (thinker().is_used()) deliver_thoughts();
  first_floor_ = second_floor_ = Moment::last();
  Moment halt = std::min(end_, network_.universe.ledger.halt);
  Moment crowd = Moment::last();
  for (const Seat& seat : seats_) {
    second_floor_ = std::min(second_floor_, std::max(first_floor_, seat.floor()));
    first_floor_ = std::min(first_floor_, seat.floor());
    halt = std::min(halt, seat.standing.halt);
    if (seat.standing.crowd > last_safe_) crowd = std::min(crowd, seat.standing.crowd);
  }
  barrier_ = thinker().is_used() ? std::min(halt, thinker().floor()) : halt;
  const Moment gvt = std::min(first_floor_, barrier_);
  rounds_ += gvt != gvt_ ? 1 : 0;
  gvt_ = gvt;
  certain_ = gvt_ < barrier_ ? gvt_.next() : gvt_;
  limit_ = goal_ = std::min(halt, crowd);
  if (options_.window > 0) limit_ = std::min(limit_, Moment::after(gvt_.time() + options_.window));
  if (options_.sync == Sync::moderate) limit_ = std::min(limit_, moderate_limit());
}

bool Board::can_run(const Seat& seat) const {
  if (seat.running) return false;
  const bool may_go_on = !seat.standing.stalled || seat.certain_when_granted != certain_;
  return seat.incoming < limit_ || (seat.standing.floor < limit_ && may_go_on) || seat.standing.first_remark < gvt_;
}

bool Board::has_offer() const {
  return std::any_of(seats_.begin(), seats_.end(), [&](const Seat& seat) { return can_run(seat); });
}

std::optional<std::size_t> Board::laggard_for(std::size_t position) const {
  if (position >= seats_.size()) return std::nullopt;
  if (const Seat& seat = seats_[position]; seat.running || !seat.standing.stalled || !seat.pace.is_wide())
    return std::nullopt;
  const auto laggard = std::find_if(seats_.begin(), seats_.end(),
                                    [&](const Seat& seat) { return seat.running && seat.floor() == gvt_; });
  return laggard != seats_.end() ? std::optional<std::size_t>(laggard - seats_.begin()) : std::nullopt;
}

std::optional<Moment> Board::awaits_thinker() const {
  const bool quiet =
      std::none_of(seats_.begin(), seats_.end(), [&](const Seat& seat) { return seat.running || can_run(seat); });
  if (!quiet) return std::nullopt;
  return open_steps_.empty() ? std::min(first_floor_, goal_) : open_steps_.back();
}

std::optional<Grant> Board::claim(std::size_t preferred) {
  Seat* chosen = preferred < seats_.size() && can_run(seats_[preferred]) ? &seats_[preferred] : nullptr;
  if (chosen == nullptr) {
    for (Seat& seat : seats_) {
      if (can_run(seat) && (chosen == nullptr || seat.floor() < chosen->floor())) chosen = &seat;
    }
  }
  if (chosen == nullptr) return std::nullopt;

  Seat& seat = *chosen;
  seat.standing.floor = seat.floor();
  seat.incoming = Moment::last();
  seat.certain_when_granted = certain_;
  seat.running = true;
  const Moment safe = std::min(seat.standing.floor == first_floor_ ? second_floor_ : first_floor_, barrier_);
  const double budget = options_.history_mb * (1 << 20) / static_cast<double>(seats_.size());
  return Grant{seat.clp,
               {.gvt = gvt_,
                .certain = certain_,
                .safe = safe,
                .horizon = std::max(gvt_.next(), safe),
                .limit = limit_,
                .events = seat.pace.batch(seats_.size()),
                .lead = options_.window > 0 ? SIZE_MAX : seat.pace.lead(),
                .history_bytes = static_cast<std::size_t>(std::min(budget, 1e18)),
                .crowd = crowd_,
                .last_safe = last_safe_}};
}

void Board::report(const Grant& grant, const Standing& standing, const std::vector<Notice>& notices, double seconds) {
  for (const Notice& notice : notices)
    seat_of(notice.to).incoming = std::min(seat_of(notice.to).incoming, notice.earliest);
  Seat& seat = seat_of(grant.clp->index());
  seat.standing = standing;
  seat.running = false;
  last_safe_ = std::max(last_safe_, standing.last_safe);
  seat.clp->sampler().note_work(seconds);
  seat.pace.learn(grant.clp->toil(), grant.clp->agenda().size(), seconds);
  review();
}

}  // namespace mw::detail
