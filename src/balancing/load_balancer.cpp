#include "balancing/load_balancer.hpp"

#include <algorithm>
#include <cmath>

#include "balancing/sampling.hpp"
#include "partition/shaping.hpp"

namespace mw::detail {
namespace {

/// Samples the CLPs, and lets LPs follow their bodies and home sites.
class SamplingBalancer : public LoadBalancer {
 public:
  SamplingBalancer(ClpGroup& group, Workers& workers) : LoadBalancer(group), workers_(workers) {}

  [[nodiscard]] double seconds_until_review() const override {
    return period_.seconds < review_after_ ? review_after_ - period_.seconds : review_after_;
  }

  void review(const RunPeriod& more) final {
    period_ = {period_.seconds + more.seconds, period_.executed + more.executed, period_.undone + more.undone,
               period_.in_large_batches + more.in_large_batches};
    if (period_.seconds < review_after_ || period_.executed == 0) return;
    const RunPeriod period = std::exchange(period_, {});
    since_migration_ += period.seconds;
    const double samples_a_second =
        static_cast<double>(samples_wanted()) * (group().leaves().size() > 2 ? 5 : 10) * attention_;
    interval_ = static_cast<std::uint32_t>(
        std::clamp(static_cast<double>(period.executed) / period.seconds / samples_a_second, 1.0, 1e5));
    set_samplers();
    const SampleSummary summary = collect_samples(group(), samples_);
    lost_to_misplaced_ += cost_of_misplaced * summary.misplaced * period.seconds;
    review_after_ = decide(period, summary.seconds / period.seconds / workers_in_use());
  }

 protected:
  static constexpr double usual_period = 0.02;

  /// `busy` is the share of the period that the workers in use ran for. Returns the seconds until the next call.
  virtual double decide(const RunPeriod& period, double busy) = 0;

  [[nodiscard]] std::size_t workers() const { return workers_.concurrency(); }
  double workers_in_use() { return static_cast<double>(std::min(group().leaves().size(), workers())); }
  [[nodiscard]] std::size_t samples_wanted() { return 2048 * std::min<std::size_t>(group().leaves().size(), 8); }
  std::vector<Sample>& samples() { return samples_; }
  /// Samples cost a few per cent of a run, so fewer are taken while they change nothing.
  void pay_attention(bool fully) { attention_ = fully ? 1 : 0.25; }
  /// What it would take now: the population may have grown since it was timed.
  double migration_seconds() { return seconds_per_object_ * objects(); }

  /// It visits every LP, so it is rationed to this share of the run.
  bool can_afford_migration(double share = 0.025) { return since_migration_ * share > migration_seconds(); }
  /// Misplaced LPs grow steadily in number, so migration is best done when they have cost as much as it does.
  [[nodiscard]] bool has_many_misplaced() { return lost_to_misplaced_ > migration_seconds(); }

  /// After the tree has got other leaves.
  void migrate_all(std::uint64_t splits = 0, std::uint64_t merges = 0) {
    const std::size_t leaves_before = group().leaves().size();
    timed([&] { migrate(splits, merges); });
    if (splits > 0)
      interval_ *= static_cast<std::uint32_t>(std::max<std::size_t>(group().leaves().size() / leaves_before / 8, 1));
    set_samplers();
  }

  /// Among the leaves that the samples show to have LPs in the wrong place.
  void migrate_misplaced() {
    timed([&] { migrate_among(leaves_out_of_place(group(), samples_)); });
  }

  void set_samplers() {
    for (Clp* clp : group().leaves())
      group().is_running() ? clp->sampler.request(interval_) : clp->sampler.sample_one_in(interval_, true);
  }

 private:
  static constexpr double cost_of_misplaced = 1.5;  // in events: it takes the state around it from another core

  void timed(const std::function<void()>& migration) {
    const double began = workers_.clock();
    migration();
    seconds_per_object_ = (workers_.clock() - began) / objects();
    since_migration_ = lost_to_misplaced_ = 0;
  }

  /// The extra ones stand for what migration costs whatever their number.
  double objects() { return static_cast<double>(group().run_state.store.directory().size() + 4096); }

  Workers& workers_;
  RunPeriod period_;
  double review_after_ = 0.001;
  double attention_ = 1;
  std::uint32_t interval_ = 16;
  std::vector<Sample> samples_;
  double seconds_per_object_ = 0;
  double since_migration_ = 0;
  double lost_to_misplaced_ = 0;  // seconds, since then
};

/// Lays the tree out once, and then only migrates.
class StaticBalancer final : public SamplingBalancer {
 public:
  StaticBalancer(ClpGroup& group, Workers& workers, std::size_t leaves)
      : SamplingBalancer(group, workers), leaves_(leaves) {}

  void begin() override {
    lay_out_evenly(group().tree, group().sites, leaves_);
    migrate_all();
  }

 private:
  double decide(const RunPeriod& /*period*/, double /*busy*/) override {
    if (has_many_misplaced() && can_afford_migration()) migrate_misplaced();
    samples().clear();
    return usual_period;
  }

  std::size_t leaves_;
};

/// Whether a CLP is overloaded is found by trial: the tree splits or merges, and goes back if the run got no faster.
/// Trials grow rarer while they keep failing.
class AdaptiveBalancer final : public SamplingBalancer {
 public:
  AdaptiveBalancer(ClpGroup& group, Workers& workers, const EngineOptions& options)
      : SamplingBalancer(group, workers), options_(options) {}

  void begin() override {
    group().sites.learn_home_sites(group().run_state.model);
    set_samplers();
    // Workers with much to do are sure to beat one, and entries are cheaper to divide before they are in order.
    const bool ample = group().counts().pending >= large_batch * (workers() >= 4 ? workers() : 32);
    const std::size_t batch = group().leaves()[0]->router.queue.batch_size() + group().first_timers().at_earliest;
    fit_most_leaves(batch >= large_batch);
    if (!ample && batch < large_batch) return;
    reshape(most_leaves_);
    time_between_trials_ = 40 * trial_cost();
  }

 private:
  enum class Stage { starting, settled, on_trial };

  static constexpr double trial_period = 0.004;
  static constexpr double usual_gap = 12;  // between trials, as a multiple of their cost

  std::size_t leaves() { return group().leaves().size(); }

  /// GVT moves with the slowest leaf, and among many one is always slow. With spare leaves, a worker that has got far
  /// ahead takes up another. A same-time batch needs none, since its leaves help each other.
  void fit_most_leaves(bool runs_large_batches) {
    const bool speculates = options_.sync == Sync::optimistic && !runs_large_batches;
    most_leaves_ = workers() + (speculates ? workers() / 4 : 0);
  }

  double trial_cost() { return 2 * trial_period + 2 * migration_seconds(); }

  /// Large batches and slow events gain from more workers, and are too coarse to time in a trial.
  bool clearly_gains_from_workers(const RunPeriod& period) {
    constexpr double slow_event = 50e-6;
    const double busy = period.seconds * workers_in_use();
    const bool slow = busy > slow_event * static_cast<double>(period.executed) && period.undone * 4 < period.executed;
    return slow || period.in_large_batches * 2 > period.executed;
  }

  void learn_usefulness(const RunPeriod& period, double busy) {
    constexpr double seconds_to_forget = 0.3;
    const double useful = busy * period.rate() * period.seconds / static_cast<double>(period.executed);
    usefulness_ += (useful - usefulness_) * std::min(period.seconds / seconds_to_forget, 1.0);
  }

  /// A large model's rate drifts with its population and its phases, which would mislead a trial. While its workers
  /// seldom wait or undo, it needs few.
  bool runs_smoothly() { return usefulness_ > 0.7 && group().run_state.store.directory().size() >= 16 * large_batch; }

  double decide(const RunPeriod& period, double busy) override {
    if (stage_ == Stage::on_trial) return judge(period) ? usual_period : trial_period;
    // The first period also puts the entries in order, and noise only ever slows one down.
    constexpr double seconds_to_forget_a_peak = 1;
    rate_before_ = std::max(period.rate(), rate_before_ * std::exp(-period.seconds / seconds_to_forget_a_peak));
    if (std::exchange(stage_, Stage::settled) == Stage::starting) return trial_period;
    since_trial_ += period.seconds;
    since_rebalancing_ += period.seconds;
    learn_usefulness(period, busy);
    fit_most_leaves(period.in_large_batches * 2 > period.executed);
    const bool keeps_its_gain = (rate_before_ > 1.15 * rate_with_fewer_ || runs_smoothly()) &&
                                since_trial_ < 10 * std::max(time_between_trials_, usual_gap * trial_cost());
    const bool needs_no_trial = (keeps_its_gain || clearly_gains_from_workers(period)) && leaves() >= most_leaves_;
    if (since_trial_ >= time_between_trials_ && !needs_no_trial && begin_trial()) return trial_period;
    rebalance();
    return usual_period;
  }

  bool begin_trial() {
    leaves_before_ = leaves();
    since_trial_ = trial_seconds_ = lost_seconds_ = best_gain_ = 0;
    const bool grows = leaves() == 1 || (leaves() < most_leaves_ && !last_trial_grew_);
    last_trial_grew_ = grows;
    const std::size_t more = time_between_trials_ == 0 ? most_leaves_ : std::min(2 * leaves(), most_leaves_);
    reshape(grows ? more : leaves() / 2);
    if (leaves() == leaves_before_) {
      time_between_trials_ = std::min(2 * time_between_trials_ + usual_period, longest_between_trials);
      return false;
    }
    stage_ = Stage::on_trial;
    return true;
  }

  /// A new tree starts cold, so it has several periods to show a gain. Returns whether the trial is over.
  bool judge(const RunPeriod& period) {
    // More workers must earn their keep.
    const double premium = last_trial_grew_ ? 1 / 1.05 : 1.05;
    const double gain = best_gain_ = std::max(best_gain_, period.rate() * premium / rate_before_);
    const bool warm = trial_seconds_ > 0;
    trial_seconds_ += period.seconds;
    lost_seconds_ += period.seconds * (1 - period.rate() / rate_before_);
    const bool stays = gain > 1 || (warm && last_trial_grew_ && clearly_gains_from_workers(period));
    // A small model has little to warm up.
    const double promising = group().run_state.store.directory().size() >= large_batch ? 0.4 : 0.9;
    const double periods_allowed = last_trial_grew_ && gain > promising ? 8 : 3;
    if (!stays && trial_seconds_ < periods_allowed * std::max(trial_period, migration_seconds() / 4)) return false;

    stage_ = Stage::settled;
    const double rate_of_smaller_tree = last_trial_grew_ ? rate_before_ : gain * rate_before_;
    rate_with_fewer_ = last_trial_grew_ == stays ? rate_of_smaller_tree : never;
    if (stays) {
      rate_before_ = 0;
    } else {
      reshape(leaves_before_);
    }
    pay_attention(leaves() > 1);
    const double usual = trial_cost() * (gain < 0.8 ? 40 : usual_gap);
    const double after_failure =
        std::min(std::max(3 * time_between_trials_, 60 * lost_seconds_), longest_between_trials);
    time_between_trials_ = stays ? usual : std::max(usual, after_failure);
    return true;
  }

  void reshape(std::size_t wanted) {
    PartitionTree& tree = group().tree;
    const std::size_t pending = group().counts().pending;
    std::vector<Sample> basis = std::move(samples());
    samples().clear();
    if (wanted > 1 && basis.size() < std::min(1024 + 32 * wanted, 2 * pending)) {
      basis = census(group(), wanted);
      if (basis.empty())
        basis = sample_pending(group(), std::clamp<std::size_t>(pending / 16, 1024, 8192) + 256 * wanted);
    }
    std::uint64_t merges = 0;
    for (; tree.leaves().size() > wanted; ++merges) merge_idlest(tree, basis);
    const std::size_t splits = split_busiest(tree, basis, wanted - tree.leaves().size());
    if (splits + merges == 0) return;
    // Halving leaves a tree uneven unless it ends at a power of two, and the LPs are about to move anyway.
    swap_load(tree, basis, options_.load_threshold / 10);
    migrate_all(splits, merges);
  }

  /// Pushes and swaps, once there are enough samples to go by.
  void rebalance() {
    std::vector<Sample>& recent = samples();
    if (leaves() == 1) {
      if (recent.size() > 2 * samples_wanted())
        recent.erase(recent.begin(), recent.end() - static_cast<std::ptrdiff_t>(samples_wanted()));
      return;
    }
    constexpr double longest_between_rebalancing = 0.25;
    if ((recent.size() < samples_wanted() && since_rebalancing_ < longest_between_rebalancing) || recent.empty())
      return;
    const double noise = 2 / std::sqrt(static_cast<double>(recent.size()) * 2 / static_cast<double>(leaves()));
    // A core's speed wavers too, and following that would never end.
    const double wariness = 1 + std::min(recent_swaps_, 3.0);
    const bool swapped = can_afford_migration(0.05) &&
                         swap_load(group().tree, recent, std::max(options_.load_threshold * wariness, noise));
    constexpr double seconds_to_forget = 20;
    recent_swaps_ = recent_swaps_ * std::exp(-since_rebalancing_ / seconds_to_forget) + (swapped ? 1 : 0);
    const std::size_t pushed = push_state(group().tree, recent, options_);
    pay_attention(swapped || pushed > 0);
    if (pushed > 0) {
      count_migrations(pushed);
      group().migrate_tiles();
    }
    if (swapped || (can_afford_migration() && has_many_misplaced())) migrate_misplaced();
    recent.clear();
    since_rebalancing_ = 0;
  }

  static constexpr double longest_between_trials = 10;

  const EngineOptions& options_;
  std::size_t most_leaves_ = 1;
  Stage stage_ = Stage::starting;
  std::size_t leaves_before_ = 1;
  double rate_before_ = 0;
  double rate_with_fewer_ = never;  // if the last trial favoured more leaves
  double usefulness_ = 1;           // the share of the workers' time that went into events that stood, of late
  double trial_seconds_ = 0;
  double lost_seconds_ = 0;  // by the trial
  double best_gain_ = 0;
  bool last_trial_grew_ = false;
  double since_trial_ = 0;
  double time_between_trials_ = 0;
  double since_rebalancing_ = 0;
  double recent_swaps_ = 0;
};

}  // namespace

std::unique_ptr<LoadBalancer> make_balancer(ClpGroup& group, Workers& workers, const EngineOptions& options) {
  if (options.partition == Partition::fixed && options.clps > 1)
    return std::make_unique<StaticBalancer>(group, workers, options.clps);
  if (options.partition == Partition::adaptive && workers.concurrency() > 1)
    return std::make_unique<AdaptiveBalancer>(group, workers, options);
  return std::make_unique<LoadBalancer>(group);
}

}  // namespace mw::detail
