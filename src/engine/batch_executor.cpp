#include "engine/batch_executor.hpp"

#include <algorithm>

namespace mw::detail {

Moment BatchExecutor::end_of_safety(Moment head) {
  if (lookahead_ == 0 || head.phase() != Phase::activations) return head.next();
  Moment end = Moment::at(Timebase::no_sooner_than(head.time(), lookahead_), 0, Phase::actions);
  for (Clp* clp : group_.all()) end = std::min(end, clp->router.first_action(head));
  return std::max(end, head.next());
}

void BatchExecutor::run_moment(Moment head, Moment limit, std::size_t events) {
  const std::vector<Clp*>& leaves = group_.leaves();
  if (leaves.size() == 1) {
    leaves[0]->safe.run(limit, events);
    leaves[0]->router.first_action(head);  // forgets the actions that have run
    return;
  }
  limit = std::min(limit, end_of_safety(head));
  due_.clear();
  std::copy_if(leaves.begin(), leaves.end(), std::back_inserter(due_),
               [&](Clp* clp) { return clp->router.queue.head() < limit; });
  const std::uint64_t before = group_.counts().executed;
  if (head.phase() == Phase::activations || due_.size() == 1) {
    // Within one moment, whatever another leaf is running is safe here too.
    const bool helps = limit == head.next();
    run_due([&](std::size_t /*position*/, Clp& clp) {
      clp.safe.run(limit, events);
      if (helps) help_others(clp);
    });
  } else {
    run_actions(head.phase());
  }
  deliver_mail(before);
}

void BatchExecutor::run_actions(Phase phase) {
  std::size_t plain = 0;
  std::size_t others = 0;
  for (Clp* clp : due_) {
    const SameTimeBatch& batch = clp->safe.gather_batch();
    plain += batch.plain.size();
    others += batch.others.size();
  }
  if (phase == Phase::subscriptions || (others != 0 && plain + others < largest_round_ / 4)) return run_in_one_clp();

  const bool marks = SafeLoop::is_worth_marking(plain, others);
  if (others != 0) run_due([&](std::size_t /*position*/, Clp& clp) { clp.safe.prepare_contest(marks); });
  if (marks) {
    run_due([&](std::size_t /*position*/, Clp& clp) {
      clp.safe.run_plain(true);
      help_others(clp);
    });
    for (Clp* clp : due_) {
      for (const QueueEntry& entry : clp->safe.put_off())
        group_.holder_of(*entry.lp).safe.batch().others.push_back(entry);
      clp->safe.put_off().clear();
    }
  }
  if (others != 0) run_contest();
}

void BatchExecutor::run_in_one_clp() {
  SameTimeBatch& all = due_[0]->safe.batch();
  for (Clp* clp : std::span(due_).subspan(1)) {
    for (const QueueEntry& entry : clp->safe.batch().plain) all.add(entry);
    for (const QueueEntry& entry : clp->safe.batch().others) all.add(entry);
  }
  due_.resize(1);
  run_due([](std::size_t /*position*/, Clp& clp) { clp.safe.run_batch(); });
}

void BatchExecutor::run_contest() {
  std::vector<std::span<const QueueEntry>> lists;
  std::size_t entries = 0;
  for (Clp* clp : due_) entries += lists.emplace_back(clp->safe.batch().others).size();
  if (entries < largest_round_ / 4) {
    for (Clp* clp : due_) clp->safe.batch().plain.clear();
    return run_in_one_clp();
  }
  reservations_.resize(std::max(reservations_.size(), due_.size()));
  const std::span<Reservations> parts = std::span(reservations_).first(due_.size());
  run_due([&](std::size_t position, Clp& clp) {
    sort_moment(clp.safe.batch().others);
    parts[position].begin(position, lists[position]);
  });

  while (!std::ranges::all_of(parts, &Reservations::is_done)) {
    Reservations::Round round{lists, ++rounds_, Key::last()};
    for (const Reservations& part : parts) round.end = std::min(round.end, part.end_for(round_size_));
    const std::uint64_t before = group_.counts().executed;
    run_due([&](std::size_t position, Clp& clp) { parts[position].reserve(round, clp.safe.view()); });
    run_due([&](std::size_t position, Clp& clp) { clp.safe.run_in_order(parts[position].take_winners(round), true); });

    const std::uint64_t winners = group_.counts().executed - before;
    std::size_t losers = 0;
    for (const Reservations& part : parts) losers += part.losers();
    // In a smaller round fewer events meet. Where many use one object, no size helps, and they run in turn.
    const std::size_t smallest_round = largest_round_ / 8 + 1;
    if (losers > winners * (round_size_ == smallest_round ? 1 : 8)) run_losers();
    if (2 * losers > winners) round_size_ = std::max(round_size_ / 2, smallest_round);
    if (8 * losers < winners) round_size_ = std::min(round_size_ * 2, largest_round_);
  }
}

/// They precede all events that have been in no round.
void BatchExecutor::run_losers() {
  BulkVector<QueueEntry> losers;
  for (Reservations& part : reservations_) part.give_up_losers(losers);
  sort_moment(losers);
  due_[0]->safe.run_in_order(losers, false);
  if (due_[0]->router.flush()) has_mail_ = true;
}

void BatchExecutor::help_others(Clp& helper) {
  // Each begins with another, or all would queue at the first.
  const std::size_t first = std::find(due_.begin(), due_.end(), &helper) - due_.begin();
  for (std::size_t i = 1; i < due_.size(); ++i) helper.safe.help(due_[(first + i) % due_.size()]->safe);
}

void BatchExecutor::run_due(const std::function<void(std::size_t, Clp&)>& run) {
  pool_.fork(due_.size(), [&](std::size_t i) {
    const double began = pool_.task_clock();
    run(i, *due_[i]);
    due_[i]->sampler.note_work(pool_.task_clock() - began);
    if (due_[i]->router.flush()) has_mail_ = true;
  });
}

void BatchExecutor::deliver_mail(std::uint64_t executed_before) {
  if (!has_mail_) return;
  has_mail_ = false;
  constexpr std::uint64_t worth_a_fork = 512;
  const std::vector<Clp*>& leaves = group_.leaves();
  if (group_.counts().executed - executed_before >= worth_a_fork)
    return pool_.fork(leaves.size(), [&](std::size_t i) { leaves[i]->router.receive(); });
  for (Clp* clp : leaves) clp->router.receive();
}

}  // namespace mw::detail
