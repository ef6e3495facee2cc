#pragma once

#include <algorithm>

#include "balancing/load_balancer.hpp"
#include "engine/batch_executor.hpp"
#include "engine/worker_pool.hpp"
#include "engine/world_builder.hpp"
#include "support/trial.hpp"

namespace mw::detail {

/// Workers that share all load evenly, on a clock that only events move.
class IdealPool final : public WorkerPool {
 public:
  explicit IdealPool(std::size_t workers) : workers_(workers) {}

  [[nodiscard]] std::size_t concurrency() const override { return workers_; }
  double clock() override { return now_; }
  void fork(std::size_t count, const std::function<void(std::size_t)>& work) override { in_turn(count, work); }
  bool speculate(Scheduler& /*scheduler*/, double /*deadline*/) override {
    throw std::logic_error("a rig never speculates");
  }
  void let_others_run(Scheduler& /*scheduler*/) override {}

  RunPeriod charge(std::uint64_t events, std::size_t leaves) {
    constexpr double seconds_per_event = 100e-6;
    const double seconds = seconds_per_event * static_cast<double>(events) / static_cast<double>(leaves);
    now_ += seconds;
    return {seconds, events};
  }

 private:
  std::size_t workers_;
  double now_ = 0;
};

/// A model in the real CLPs under the real balancer, open to inspection. Nothing in it depends on real time.
class Rig {
 public:
  Rig(const test::Trial& trial, Partition partition, int workers)
      : options_{.partition = partition, .threads = workers, .clps = workers},
        model_(test::compiled_model_of(trial)),
        run_state_(model_, trial.seed, SIZE_MAX, 1, {.everything = trial.traced}),
        pool_(workers),
        group_(run_state_, driver_, partition == Partition::fixed),
        balancer_(make_balancer(group_, pool_, options_)) {
    WorldReader reader(run_state_);
    const auto add = [&](const QueueEntry& entry) { group_.holder_of(*entry.lp).route(entry); };
    group_.start(populate(run_state_, reader, {}, add), [&] { balancer_->begin(); });
  }

  void run_until(Time until) {
    BatchExecutor executor(group_, pool_, 0, Tuning().largest_round);
    for (Moment head = first_moment(); head < Moment::after(until); head = first_moment()) {
      for (Clp* clp : group_.leaves()) clp->sampler.sample_one_in(1, false);
      const std::uint64_t before = group_.counts().executed;
      executor.run_moment(head, Moment::after(until), 1);
      balancer_->review(pool_.charge(group_.counts().executed - before, group_.leaves().size()));
    }
  }

  /// Lets one leaf run all that it has, whatever the others have yet to do.
  void run_ahead(std::size_t leaf, Moment safe = {}) {
    clp(leaf).optimistic.run({.safe_before = safe,
                              .unthrottled_before = Moment::last(),
                              .limit = Moment::last(),
                              .events = SIZE_MAX,
                              .same_time_size = SIZE_MAX});
    clp(leaf).router.flush();
  }

  /// Tells the balancer of a period in which each leaf worked for this share of the time.
  void pretend(const RunPeriod& period, double busy) {
    for (Clp* clp : group_.leaves()) clp->sampler.note_work(busy * period.seconds);
    balancer_->review(period);
  }

  Clp& clp(std::size_t leaf) { return *group_.leaves().at(leaf); }
  ClpGroup& group() { return group_; }
  [[nodiscard]] const PartitionTree& tree() const { return group_.tree; }
  Index& index(TypeIndex type) { return *run_state_.store.index(type); }

  ClpIndex holder_of_lp(std::uint64_t id) { return object(id).holder; }
  ClpIndex holder_of_state(std::uint64_t id) {
    const Object& found = object(id);
    return tree().holder_of(group_.sites.of_state(model_.schema.types[found.type], found.id, found.row()));
  }

  [[nodiscard]] EngineStats stats() const {
    EngineStats stats;
    balancer_->complete(stats);
    stats.rolled_back = group_.counts().undone;
    for (Clp* clp : group_.all()) stats.access_cost += clp->sampler.access_cost().distance;
    return stats;
  }

 private:
  Moment first_moment() {
    Moment first = Moment::last();
    for (Clp* clp : group_.leaves()) first = std::min(first, clp->router.queue.head());
    return first;
  }

  Object& object(std::uint64_t id) {
    Object* found = run_state_.store.directory().find(Id{id});
    if (found == nullptr) throw std::out_of_range("no such object");
    return *found;
  }

  EngineOptions options_;
  CompiledModel model_;
  RunState run_state_;
  IdealPool pool_;
  ClpDriver driver_;
  ClpGroup group_;
  std::unique_ptr<LoadBalancer> balancer_;
};

}  // namespace mw::detail
