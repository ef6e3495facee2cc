#include "engine/executor.hpp"

#include <algorithm>
#include <deque>

#include "engine/batch_executor.hpp"
#include "engine/speculation.hpp"

namespace mw::detail {
namespace {

constexpr double slice_seconds = std::chrono::duration<double>(slice_length).count();

bool has_committed_only(const CompiledModel& model) {
  return std::any_of(model.kinds.begin(), model.kinds.end(), [](const KindInfo& kind) { return kind.committed_only; });
}

/// A deliberation may end, and the world outside must hear of an error, at any time.
Time usable_lookahead(const CompiledModel& model, Sync sync) {
  return sync == Sync::conservative && model.deliberations.empty() && !has_committed_only(model) ? model.lookahead : 0;
}

/// Says when to speculate and when to run safely, and gives the balancer its turns.
class Parallel final : public Executor {
 public:
  Parallel(RunState& run_state, const RunOptions& options)
      : run_state_(run_state),
        options_(options.engine),
        pool_(options.pool ? options.pool : make_tbb_pool(options_.threads, run_state.meter)),
        // Changing over undoes the batch's moment in other CLPs, which an LP that sees committed time only cannot bear.
        smallest_batch_(has_committed_only(run_state.model) ? SIZE_MAX : options.tuning.smallest_same_time_batch),
        speculation_(run_state, *pool_, options_, smallest_batch_,
                     usable_lookahead(run_state.model, options_.sync) > 0),
        balancer_(options.make_balancer ? options.make_balancer(group_, options_)
                                        : make_balancer(group_, *pool_, options_)),
        batch_executor_(group_, *pool_, usable_lookahead(run_state.model, options_.sync),
                        options.tuning.largest_round) {
    if (!options.tuning.infers_private_bodies) run_state.private_bodies.note_foreign_write(every_type);
  }

  void add(const QueueEntry& entry) override {
    Clp& holder = group_.holder_of(*entry.lp);
    holder.prefetcher.note_spot(entry.lp->state, entry.lp->object.row());
    holder.route(entry);
    if (entry.message != nullptr && entry.message->kind == MessageKind::action && !entry.message->own_body_only)
      run_state_.private_bodies.note_foreign_write(every_type);
  }

  void add_timers(const FirstTimers& timers) override {
    begun_ = true;
    group_.start(timers, [&] { balancer_->begin(); });
  }

  bool work(Moment end) override {
    if (!std::exchange(begun_, true)) balancer_->begin();
    double now = pool_->clock();
    const double deadline = now + slice_seconds;
    bool finished = false;
    do {
      const bool was_settled = speculation_.is_settled();
      finished = was_settled && take_stock(end);
      if (finished) break;
      const EventCounts before = group_.counts();
      const std::size_t batch = was_settled ? batch_at_head() : 0;
      const bool speculates = !was_settled || (may_speculate() && batch < smallest_batch_ && !met_batch_);
      if (speculates) {
        speculation_.advance(end, std::min(deadline, now + balancer_->seconds_until_review()));
        met_batch_ = speculation_.is_settled() && speculation_.gvt() < end;
      } else {
        step_safely();
      }
      const EventCounts after = group_.counts();
      const std::uint64_t executed = after.executed - before.executed;
      const RunPeriod period{pool_->clock() - now, executed, after.undone - before.undone,
                             batch * group_.leaves().size() >= large_batch && !speculates ? executed : 0};
      if (!speculates) size_safe_steps(period);
      balancer_->review(period);
      if (group_.leaves().size() == 1 && !run_state_.deliberations.is_used()) settle();
      now = pool_->clock();
    } while (now < deadline);
    if (!speculation_.is_running()) speculation_.absorb_totals();
    return finished;
  }

  [[nodiscard]] Moment committed() const override { return std::max(committed_, speculation_.gvt()); }

  [[nodiscard]] std::uint64_t committed_events() const override {
    return run_state_.totals.activations + run_state_.totals.actions + group_.counts().committed;
  }

  void stop() override { speculation_.stop(); }
  void pause() override { speculation_.pause(); }
  void settle() override { speculation_.settle(); }

  bool any_entry(const EntryTest& test) override {
    group_.exchange();
    return std::any_of(group_.all().begin(), group_.all().end(),
                       [&](Clp* clp) { return clp->router.queue.any_of(test); });
  }
  void keep_entries(const EntryFilter& filter) override {
    MW_ASSERT(speculation_.is_settled());
    pool_->fork(group_.leaves().size(), [&](std::size_t leaf) {
      Clp& clp = *group_.leaves()[leaf];
      clp.router.queue.keep_if([&](const QueueEntry& entry) { return filter(entry, clp.heap); });
    });
  }
  void share_out(std::size_t count, const Task& task) override {
    const std::size_t workers = std::min(count, pool_->concurrency());
    while (helpers_heaps_.size() + 1 < workers) helpers_heaps_.emplace_back(run_state_.memory);
    pool_->fork(workers, [&](std::size_t worker) {
      Heap& heap = worker == 0 ? run_state_.heap : helpers_heaps_[worker - 1];
      for (std::size_t i = worker; i < count; i += workers) task(i, heap);
    });
  }

  [[nodiscard]] std::size_t entry_count() const override { return group_.counts().pending; }

  void complete(EngineStats& stats) const override {
    balancer_->complete(stats);
    stats.rolled_back = group_.counts().undone;
    stats.gvt_rounds = speculation_.gvt_rounds() + safe_steps_;
    for (Clp* clp : group_.all()) {
      stats.access_cost += clp->sampler.access_cost().distance;
      stats.clp_bytes.push_back(clp->heap.peak_bytes());
    }
  }

  [[nodiscard]] const ClpGroup* group() const override { return &group_; }

 private:
  /// While settled. Returns whether all is done.
  bool take_stock(Moment end) {
    DeliberationPool& deliberations = run_state_.deliberations;
    deliberations.tidy(committed(), run_state_.heap);
    for (const QueueEntry& entry : deliberations.harvest()) add(entry);
    deliberation_bound_ = deliberations.earliest_end();
    head_ = Moment::last();
    goal_ = std::min(end, run_state_.totals.halt);
    for (Clp* clp : group_.all()) {
      head_ = std::min(head_, clp->router.queue.head());
      goal_ = std::min(goal_, clp->totals.halt);
    }
    committed_ = std::min({head_, deliberation_bound_, goal_});
    return committed_ == goal_;
  }

  std::size_t batch_at_head() {
    std::size_t largest = 0;
    for (Clp* clp : group_.leaves())
      largest = std::max(largest, clp->router.queue.head() == head_ ? clp->router.queue.batch_size() : 0);
    return largest;
  }

  /// One CLP has nothing to run ahead of but deliberations.
  [[nodiscard]] bool may_speculate() const {
    if (options_.sync != Sync::optimistic && options_.sync != Sync::moderate) return false;
    return group_.leaves().size() > 1 || (deliberation_bound_ < goal_ && options_.threads > 1);
  }

  void step_safely() {
    MW_ASSERT(speculation_.is_settled());
    if (deliberation_bound_ <= head_)
      return run_state_.deliberations.wait_beyond(std::min(head_, goal_), slice_length / 4);
    met_batch_ = false;
    batch_executor_.run_moment(head_, std::min(goal_, deliberation_bound_), safe_events_);
    ++safe_steps_;
  }

  /// Towards a millisecond each.
  void size_safe_steps(const RunPeriod& period) {
    constexpr double wanted = 0.001;
    if (period.seconds >= wanted) {
      safe_events_ = std::max<std::size_t>(safe_events_ / 2, 1);
    } else if (period.executed >= safe_events_ && period.seconds < wanted / 2) {
      safe_events_ *= 2;
    }
  }

  RunState& run_state_;
  const EngineOptions& options_;
  std::shared_ptr<WorkerPool> pool_;
  std::size_t smallest_batch_;
  Speculation speculation_;
  ClpGroup& group_ = speculation_.group();
  std::unique_ptr<LoadBalancer> balancer_;
  BatchExecutor batch_executor_;
  std::deque<Heap> helpers_heaps_;
  bool begun_ = false;
  bool met_batch_ = false;
  Moment committed_;  // these four are as of `take_stock`
  Moment head_;
  Moment deliberation_bound_;
  Moment goal_;
  std::size_t safe_events_ = 4;
  std::uint64_t safe_steps_ = 0;
};

}  // namespace

std::unique_ptr<Executor> make_parallel_executor(RunState& run_state, const RunOptions& options) {
  return std::make_unique<Parallel>(run_state, options);
}

}  // namespace mw::detail
