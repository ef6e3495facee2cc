#include "support/drivers.hpp"

#include <numeric>

#include "balancing/sampling.hpp"
#include "engine/worker_pool.hpp"
#include "maswarp/random.hpp"
#include "partition/shaping.hpp"

namespace mw::detail {
namespace {

class AdversaryPool final : public WorkerPool {
 public:
  AdversaryPool(std::uint64_t seed, std::uint64_t dropped_rollback)
      : random_(seed, 0),
        rollbacks_until_dropped_(dropped_rollback),
        largest_batch_(std::size_t{2} << random_.below(6U)),
        longest_lead_(std::size_t{8} << random_.below(5U)) {}

  [[nodiscard]] std::size_t concurrency() const override { return 4; }

  /// Each look takes a while, so that the course of a run does not depend on real time.
  double clock() override { return now_ += 0.001; }

  void fork(std::size_t count, const std::function<void(std::size_t)>& work) override {
    std::vector<std::size_t> order(count);
    std::iota(order.begin(), order.end(), 0);
    random_.shuffle(order);
    for (const std::size_t i : order) work(i);
  }

  void speculate(Scheduler& scheduler, double /*deadline*/) override {
    for (int steps = random_.between(1, 120); steps > 0 && !scheduler.is_done(); --steps) {
      if (!batches_.empty() && random_.chance(0.7)) {
        advance(scheduler, random_.below(batches_.size()));
      } else if (!claim(scheduler) && batches_.empty()) {
        scheduler.deliberations().wait_beyond(scheduler.awaits_deliberation().value_or(scheduler.gvt().value()),
                                              std::chrono::milliseconds(1));
        scheduler.review();
        return;
      }
    }
    while (!batches_.empty()) advance(scheduler, random_.below(batches_.size()));
  }

 private:
  struct Batch {
    Grant grant;
    std::optional<ClpStatus> status{};
    const std::vector<SentMail>* sent = nullptr;
  };

  bool claim(Scheduler& scheduler) {
    std::optional<Grant> grant = scheduler.claim(random_.below(scheduler.leaves()));
    if (!grant) return false;
    BatchLimits& limits = grant->limits;
    limits.events = 1 + random_.below(largest_batch_);
    if (limits.lead != SIZE_MAX) limits.lead = 1 + random_.below(longest_lead_);
    batches_.push_back({*grant});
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

  void advance(Scheduler& scheduler, std::size_t which) {
    Batch& batch = batches_[which];
    if (!batch.status) {
      if (rollbacks_until_dropped_ > 0) drop_rollback(*batch.grant.clp);
      batch.status = batch.grant.clp->optimistic.run(batch.grant.limits);
    } else if (batch.sent == nullptr) {
      batch.sent = &batch.grant.clp->router.flush();
    } else {
      scheduler.report(batch.grant, *batch.status, *batch.sent, 0);
      batches_.erase(batches_.begin() + static_cast<std::ptrdiff_t>(which));
    }
  }

  Random random_;
  std::uint64_t rollbacks_until_dropped_;
  std::size_t largest_batch_;
  std::size_t longest_lead_;
  double now_ = 0;
  std::vector<Batch> batches_;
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
      migrate();
    }
    for (Clp* clp : group().leaves()) clp->sampler.sample_one_in(3, false);
  }

 private:
  static constexpr std::size_t sample_size = 64;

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
    migrate();
  }

  const EngineOptions& options_;
  Random random_;
  std::uint64_t credit_ = 0;
};

}  // namespace

void use_adversary(RunOptions& options, std::uint64_t seed, std::uint64_t dropped_rollback) {
  options.pool = std::make_shared<AdversaryPool>(seed, dropped_rollback);
  options.make_balancer = [seed](ClpGroup& group, const EngineOptions& engine) {
    return std::make_unique<AdversaryBalancer>(group, engine, seed);
  };
  options.tuning.smallest_same_time_batch = seed % 3 == 0 ? 1 : SIZE_MAX;
  // When a type stops being private, all that has run ahead is undone. Without any, short runs reach further.
  options.tuning.infers_private_bodies = seed % 4 < 2;
  // Collecting at every chance shows that nothing needed is lost.
  if (options.engine.partition == Partition::adaptive && seed % 2 == 0) options.tuning.garbage_growth = 0;
}

}  // namespace mw::detail
