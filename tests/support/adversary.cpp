#include "support/drivers.hpp"

#include <list>
#include <numeric>

#include "balancing/sampling.hpp"
#include "engine/worker_pool.hpp"
#include "maswarp/random.hpp"
#include "partition/shaping.hpp"

namespace mw::detail {
namespace {

/// Each task is a worker of its own, which takes one stage of its batch at a time. Where the build lets it, a worker is
/// also paused before an atomic step, and others go on from within that step.
class AdversaryPool final : public WorkerPool {
 public:
  AdversaryPool(std::uint64_t seed, std::uint64_t dropped_rollback)
      : random_(seed, 0),
        rollbacks_until_dropped_(dropped_rollback),
        largest_batch_(std::size_t{2} << random_.below(6U)),
        longest_lead_(std::size_t{8} << random_.below(5U)),
        steps_between_pauses_(random_.pick(std::array<std::uint64_t, 4>{8, 64, 256, 2048})) {}

  [[nodiscard]] std::size_t concurrency() const override { return 4; }
  /// Each look takes a while, so that the course of a run does not depend on real time.
  double clock() override { return now_ += 0.001; }

  void fork(std::size_t count, const std::function<void(std::size_t)>& work) override {
    const Pausing pausing(*this);
    std::vector<std::size_t> order(count);
    std::iota(order.begin(), order.end(), 0);
    random_.shuffle(order);
    for (const std::size_t i : order) forked_.emplace_back([&work, i] { work(i); });
    stages_left_ = random_.between(0, 20);
    while (!forked_.empty()) run_forked();
    if (fork_failure_) std::rethrow_exception(std::exchange(fork_failure_, nullptr));
  }

  bool speculate(Scheduler& scheduler, double /*deadline*/) override {
    const Pausing pausing(*this);
    scheduler_ = &scheduler;
    stages_left_ = random_.between(1, 160);
    spawn(Scheduler::none);
    while (stages_left_ > 0 && !tasks_.empty()) advance_any();
    if (!tasks_.empty()) return false;
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
    return true;
  }

  void let_others_run(Scheduler& /*scheduler*/) override {
    const Pausing pausing(*this);
    stages_left_ = 4;
    advance_any();
  }

 private:
  enum class Stage { begin, run, flush, end, offer };

  struct Task {
    std::size_t position;
    Stage stage = Stage::begin;
    bool is_paused = false;
    Grant grant{};
    ClpStatus status{};
  };

  /// While it lasts, this thread's atomic steps may be paused.
  struct Pausing {
#ifdef MASWARP_ASSERTIONS
    explicit Pausing(AdversaryPool& pool) {
      current = &pool;
      before_atomic_step = [] { current->maybe_pause(); };
    }
    ~Pausing() { before_atomic_step = nullptr; }

    static inline thread_local AdversaryPool* current = nullptr;
#else
    explicit Pausing(AdversaryPool& /*pool*/) {}
#endif
  };

  [[maybe_unused]] void maybe_pause() {
    if (steps_until_pause_-- != 0) return;
    steps_until_pause_ = random_.below(2 * steps_between_pauses_);
    if (!forked_.empty()) return run_forked();
    for (int stages = 1 << random_.below(5); stages > 0 && stages_left_ > 0; --stages) advance_any();
  }

  void run_forked() {
    const std::function<void()> work = std::move(forked_.back());
    forked_.pop_back();
    try {
      work();
    } catch (...) {
      fork_failure_ = std::current_exception();
    }
  }

  void spawn(std::size_t just_run) {
    const std::size_t most = random_.chance(0.9) ? SIZE_MAX : 1;
    for (const std::size_t position : scheduler_->offer(most, just_run)) tasks_.push_back({position});
  }

  void advance_any() {
    if (tasks_.empty()) return;
    const auto task = std::next(tasks_.begin(), static_cast<std::ptrdiff_t>(random_.below(tasks_.size())));
    if (std::exchange(task->is_paused, true)) return;
    --stages_left_;
    const Stage stage = task->stage;
    try {
      task->stage = advance(*task);
    } catch (...) {
      failure_ = std::current_exception();
      scheduler_->stop();
      task->stage = Stage::offer;
    }
    task->is_paused = false;
    if (stage == Stage::offer) tasks_.erase(task);
  }

  /// Returns the next stage.
  Stage advance(Task& task) {
    switch (task.stage) {
      case Stage::begin:
        return begin(task) ? Stage::run : Stage::offer;
      case Stage::run:
        if (rollbacks_until_dropped_ > 0) drop_rollback(*task.grant.clp);
        task.status = task.grant.clp->optimistic.run(task.grant.limits);
        return Stage::flush;
      case Stage::flush:
        task.grant.clp->router.flush();
        return Stage::end;
      case Stage::end:
        scheduler_->end_batch(task.grant, task.status, 0);
        return Stage::offer;
      default:
        spawn(task.position);
        return Stage::offer;
    }
  }

  bool begin(Task& task) {
    const std::optional<Grant> grant = scheduler_->begin_batch(task.position);
    if (!grant) return false;
    task.grant = *grant;
    BatchLimits& limits = task.grant.limits;
    limits.events = 1 + random_.below(largest_batch_);
    if (limits.lead != SIZE_MAX) limits.lead = 1 + random_.below(longest_lead_);
    return true;
  }

  void drop_rollback(Clp& clp) {
    clp.router.receive();
    clp.router.queue.keep_if([&](const QueueEntry& entry) {
      const bool asks = entry.message != nullptr && entry.message->kind == MessageKind::rollback_request &&
                        clp.optimistic.history().needs_rollback(*entry.lp, entry.key);
      return !asks || rollbacks_until_dropped_ == 0 || --rollbacks_until_dropped_ > 0;
    });
  }

  Random random_;
  std::uint64_t rollbacks_until_dropped_;
  std::size_t largest_batch_;
  std::size_t longest_lead_;
  std::uint64_t steps_between_pauses_;
  std::uint64_t steps_until_pause_ = 0;
  int stages_left_ = 0;
  double now_ = 0;
  Scheduler* scheduler_ = nullptr;
  std::list<Task> tasks_;
  std::vector<std::function<void()>> forked_;  // not yet begun
  std::exception_ptr failure_;
  std::exception_ptr fork_failure_;
};

class AdversaryBalancer final : public LoadBalancer {
 public:
  AdversaryBalancer(ClpGroup& group, const EngineOptions& options, std::uint64_t seed)
      : LoadBalancer(group), options_(options), random_(seed, 1) {}

  void begin() override {
    if (options_.partition == Partition::fixed) {
      lay_out_evenly(group().tree, group().sites, options_.clps);
      migrate();
    } else if (options_.partition == Partition::adaptive) {
      group().sites.learn_home_sites(group().run_state.model);
      for (int i = 0; i < 3; ++i) split(sample_pending(group(), sample_size));
    }
  }

  [[nodiscard]] double seconds_until_review() const override { return 100e-6; }

  void review(const RunPeriod& period) override {
    // Migration visits every LP, so a large model gets it less often.
    credit_ += period.executed;
    if (credit_ * 4 < group().run_state.store.directory().size() || random_.chance(0.5)) return;
    credit_ = 0;
    std::vector<Sample> samples;
    collect_samples(group(), samples);
    if (options_.partition == Partition::adaptive) {
      reshape(samples.empty() ? sample_pending(group(), sample_size) : std::move(samples));
    } else {
      migrate_some();
    }
    for (Clp* clp : group().leaves()) clp->sampler.request(3);
    if (group().is_running()) return;
    for (Clp* clp : group().leaves()) clp->sampler.follow_request();
  }

 private:
  static constexpr std::size_t sample_size = 64;

  void migrate_some() {
    std::vector<Clp*> leaves = group().leaves();
    std::erase_if(leaves, [&](const Clp* /*clp*/) { return random_.chance(0.3); });
    migrate_among(leaves);
  }

  void split(std::vector<Sample> samples) {
    if (split_busiest(group().tree, samples) > 0) migrate(1, 0);
  }

  void reshape(std::vector<Sample> samples) {
    constexpr std::size_t most_leaves = 7;
    PartitionTree& tree = group().tree;
    const std::size_t leaves = tree.leaves().size();
    const double choice = random_.uniform();
    if (leaves == 1 || (choice < 0.35 && leaves < most_leaves)) return split(std::move(samples));
    if (choice < 0.6) {
      merge_idlest(tree, samples);
      return migrate(0, 1);
    }
    if (!samples.empty()) {
      Cut cut{random_.chance(0.5)};
      cut.first_on_right = cut.rank(random_.pick(samples).place);
      tree.move_cut(tree[random_.pick(tree.leaves())].parent, cut);
    }
    count_migrations(push_state(tree, samples, {.cost_threshold = 0, .access_threshold = 1}));
    migrate_some();
  }

  const EngineOptions& options_;
  Random random_;
  std::uint64_t credit_ = 0;
};

}  // namespace

void use_adversary(RunOptions& options, std::uint64_t seed, std::uint64_t dropped_rollback) {
  options.pool = std::make_shared<AdversaryPool>(seed, dropped_rollback);
  use_adversarial_balancer(options, seed);
}

void use_adversarial_balancer(RunOptions& options, std::uint64_t seed) {
  options.make_balancer = [seed](ClpGroup& group, const EngineOptions& engine) {
    return std::make_unique<AdversaryBalancer>(group, engine, seed);
  };
  options.tuning.smallest_same_time_batch = seed % 3 == 0 ? 1 : SIZE_MAX;
  options.tuning.largest_round = 1 + seed % 13;
  // When a type stops being private, all that has run ahead is undone. Without any, short runs reach further.
  options.tuning.infers_private_bodies = seed % 4 < 2;
  // Collecting at every chance shows that nothing needed is lost.
  if (options.engine.partition == Partition::adaptive && seed % 2 == 0) options.tuning.garbage_growth = 0;
}

}  // namespace mw::detail
