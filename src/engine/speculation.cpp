#include "engine/speculation.hpp"

#include <algorithm>

namespace mw::detail {

Speculation::Speculation(RunState& run_state, WorkerPool& pool, const EngineOptions& options,
                         std::size_t smallest_batch, bool with_lookahead)
    : run_state_(run_state),
      pool_(pool),
      group_(run_state, *this, options.partition == Partition::fixed, with_lookahead),
      scheduler_(group_, options),
      smallest_batch_(smallest_batch) {}

Speculation::~Speculation() {
  try {
    stop();
  } catch (...) {  // nobody wants the run any more
  }
}

void Speculation::advance(Moment end, double deadline) {
  constexpr std::chrono::milliseconds longest_wait{2};
  if (!std::exchange(speculating_, true)) run_state_.private_bodies.begin_speculation(run_state_.model);
  if (!running_) scheduler_.open(end, smallest_batch_);
  if (!run_batches(deadline)) {
    gvt_ = std::max(gvt_, scheduler_.estimate().gvt());
  } else if (close(); scheduler_.is_done()) {
    undo_and_commit();
  } else {
    run_state_.deliberations.wait_beyond(scheduler_.awaited(), longest_wait);
  }
  run_state_.deliberations.tidy(gvt_, run_state_.heap);
}

bool Speculation::run_batches(double deadline) {
  running_ = true;  // also if it throws, since tasks may be left
  running_ = !pool_.speculate(scheduler_, deadline);
  return !running_;
}

void Speculation::stop() {
  if (!running_) return;
  scheduler_.stop();
  while (!run_batches(never)) continue;
}

void Speculation::close() {
  scheduler_.close();
  gvt_ = scheduler_.at_rest().gvt();
}

void Speculation::pause() {
  if (!speculating_) return;
  if (running_) {
    stop();
    close();
  }
  constexpr std::size_t clps_worth_a_task = 4;
  const std::vector<Clp*>& all = group_.all();
  const std::size_t tasks = all.size() / clps_worth_a_task + 1;
  pool_.fork(tasks, [&](std::size_t task) {
    for (std::size_t i = task; i < all.size(); i += tasks)
      all[i]->optimistic.history().commit_before(gvt_, all[i]->totals);
  });
  absorb_totals();
}

void Speculation::while_paused(std::span<Clp* const> clps, const std::function<void()>& work) {
  if (!running_) return work();
  const auto runs = [&](const Clp* clp) { return !scheduler_.hold(*clp); };
  while (running_ && std::ranges::count_if(clps, runs) > 0) {
    // A batch that has failed never ends.
    scheduler_.is_stopped() ? stop() : pool_.let_others_run(scheduler_);
  }
  work();
  for (const Clp* clp : clps) scheduler_.release(*clp);
}

void Speculation::settle() {
  if (!speculating_) return;
  pause();
  // What is certain may have been seen by an LP that cannot be undone.
  for (const Moment end = scheduler_.at_rest().certain(); speculating_;) advance(end, never);
}

/// Undoes all from GVT on, and commits the rest.
void Speculation::undo_and_commit() {
  for (Clp* clp : group_.all()) {
    for (const QueueEntry& entry : clp->optimistic.history().uncommitted(gvt_)) {
      Lp& lp = *entry.lp;
      group_.holder_of(lp).optimistic.roll_back(lp, entry.key, kind_or_first(lp));
    }
  }
  group_.exchange();
  for (Clp* clp : group_.all()) clp->optimistic.commit_all();
  absorb_totals();
  run_state_.store.begin_epoch();
  run_state_.private_bodies.end_speculation();
  speculating_ = false;
}

void Speculation::absorb_totals() {
  for (Clp* clp : group_.all()) run_state_.totals.absorb(clp->totals);
}

}  // namespace mw::detail
