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
  if (head.phase() == Phase::activations || due_.size() == 1) {
    // Within one moment, whatever another leaf is running is safe here too.
    const bool helps = limit == head.next();
    run_due([&](Clp& clp) {
      clp.safe.run(limit, events);
      if (helps) help_others(clp);
    });
  } else {
    run_actions();
  }
}

void BatchExecutor::run_actions() {
  std::vector<SameTimeBatch*> batches;
  for (Clp* clp : due_) batches.push_back(&clp->safe.gather_batch());
  if (!std::all_of(batches.begin(), batches.end(), [](const SameTimeBatch* batch) { return batch->commutes; })) {
    // Their order matters, so one CLP runs them all.
    for (SameTimeBatch* other : std::span(batches).subspan(1)) {
      for (const QueueEntry& entry : other->entries) batches[0]->add(entry);
    }
    due_.resize(1);
  }
  run_due([&](Clp& clp) {
    clp.safe.run_batch(due_.size() > 1);
    help_others(clp);
  });
}

void BatchExecutor::help_others(Clp& helper) {
  // Each begins with another, or all would queue at the first.
  const std::size_t first = std::find(due_.begin(), due_.end(), &helper) - due_.begin();
  for (std::size_t i = 1; i < due_.size(); ++i) helper.safe.help(due_[(first + i) % due_.size()]->safe);
}

void BatchExecutor::run_due(const std::function<void(Clp&)>& run) {
  std::atomic<std::size_t> receivers{0};  // read after the fork has joined
  const std::uint64_t before = group_.counts().executed;
  pool_.fork(due_.size(), [&](std::size_t i) {
    const double began = pool_.task_clock();
    run(*due_[i]);
    due_[i]->sampler.note_work(pool_.task_clock() - began);
    receivers.fetch_add(due_[i]->router.flush().size(), std::memory_order_relaxed);
  });
  if (receivers.load(std::memory_order_relaxed) == 0) return;
  constexpr std::uint64_t worth_a_fork = 512;
  const std::vector<Clp*>& leaves = group_.leaves();
  if (group_.counts().executed - before >= worth_a_fork)
    return pool_.fork(leaves.size(), [&](std::size_t i) { leaves[i]->router.receive(); });
  for (Clp* clp : leaves) clp->router.receive();
}

}  // namespace mw::detail
