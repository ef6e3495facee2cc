#include "engine/load_balancer.hpp"

#include <algorithm>
#include <cmath>

#include "partition/shaping.hpp"

namespace mw::detail {
namespace {

/// Samples the CLPs, and lets LPs follow their bodies and haunts.
class Follower : public Steward {
 public:
  Follower(Network& network, Crew& crew) : Steward(network), crew_(crew) {}

  [[nodiscard]] double patience() const override {
    return stint_.seconds < period_ ? period_ - stint_.seconds : period_;
  }

  void review(const Stint& more) final {
    stint_ = {stint_.seconds + more.seconds, stint_.executed + more.executed, stint_.undone + more.undone,
              stint_.in_large_crowds + more.in_large_crowds};
    if (stint_.seconds < period_ || stint_.executed == 0) return;
    const Stint stint = std::exchange(stint_, {});
    since_rehoming_ += stint.seconds;
    const auto leaves = static_cast<double>(network().leaves().size());
    const double samples_a_second = static_cast<double>(samples_wanted()) * (leaves > 2 ? 5 : 10) * attention_;
    interval_ = static_cast<std::uint32_t>(
        std::clamp(static_cast<double>(stint.executed) / stint.seconds / samples_a_second, 1.0, 1e5));
    set_samplers();
    network().collect_samples(samples_);
    lost_to_strays_ += cost_of_a_stray * network().stray_share() * stint.seconds;
    period_ = decide(stint);
  }

 protected:
  static constexpr double usual_period = 0.02;

  /// Returns the seconds until the next call.
  virtual double decide(const Stint& stint) = 0;

  [[nodiscard]] std::size_t samples_wanted() { return 2048 * std::min<std::size_t>(network().leaves().size(), 8); }
  std::vector<Sample>& samples() { return samples_; }
  /// Samples cost a few per cent of a run, so fewer are taken while they change nothing.
  void pay_attention(bool fully) { attention_ = fully ? 1 : 0.25; }
  /// What it would take now: the population may have grown since it was timed.
  double rehoming_seconds() { return seconds_per_home_ * homes(); }

  /// It visits every LP, so it is rationed to this share of the run.
  bool can_afford_rehoming(double share = 0.025) { return since_rehoming_ * share > rehoming_seconds(); }
  /// Strays grow steadily in number, so rehoming is best done when they have cost as much as it does.
  [[nodiscard]] bool has_many_strays() { return lost_to_strays_ > rehoming_seconds(); }

  void rehome_timed(std::uint64_t splits = 0, std::uint64_t merges = 0) {
    const double began = crew_.clock();
    const std::size_t leaves_before = network().leaves().size();
    rehome(splits, merges);
    if (splits > 0)
      interval_ *= static_cast<std::uint32_t>(std::max<std::size_t>(network().leaves().size() / leaves_before / 8, 1));
    set_samplers();
    seconds_per_home_ = (crew_.clock() - began) / homes();
    since_rehoming_ = lost_to_strays_ = 0;
  }

  void set_samplers() {
    for (Clp* clp : network().leaves()) clp->sampler().sample_one_in(interval_, true);
  }

 private:
  static constexpr double cost_of_a_stray = 1.5;  // in events: it takes the state around it from another core

  /// The extra ones stand for what rehoming costs whatever their number.
  double homes() { return static_cast<double>(network().universe.store.directory().size() + 4096); }

  Crew& crew_;
  Stint stint_;
  double period_ = 0.001;
  double attention_ = 1;
  std::uint32_t interval_ = 16;
  std::vector<Sample> samples_;
  double seconds_per_home_ = 0;
  double since_rehoming_ = 0;
  double lost_to_strays_ = 0;  // seconds, since then
};

class StaticSteward final : public Follower {
 public:
  StaticSteward(Network& network, Crew& crew, std::size_t leaves) : Follower(network, crew), leaves_(leaves) {}

  void begin() override {
    lay_out_evenly(network().tree, network().sites, network().universe.schema().space, leaves_);
    rehome_timed();
  }

 private:
  double decide(const Stint& /*stint*/) override {
    samples().clear();
    if (has_many_strays() && can_afford_rehoming()) rehome_timed();
    return usual_period;
  }

  std::size_t leaves_;
};

/// Whether a CLP is overloaded is found by trial: the tree splits or merges, and goes back if the run got no faster.
/// Trials grow rarer while they keep failing.
class AdaptiveSteward final : public Follower {
 public:
  AdaptiveSteward(Network& network, Crew& crew, const EngineOptions& options)
      : Follower(network, crew), options_(options), most_leaves_(crew.strength()) {}

  void begin() override {
    network().learns_haunts = true;
    set_samplers();
    // Workers with much to do are sure to beat one, and entries are cheaper to divide before they are in order.
    Agenda& agenda = network().leaves()[0]->agenda();
    const bool ample = agenda.size() >= large_crowd * (most_leaves_ >= 4 ? most_leaves_ : 32);
    if (!ample && agenda.crowd_size() < large_crowd) return;
    reshape(most_leaves_);
    time_between_trials_ = 40 * trial_cost();
  }

 private:
  enum class Stage { starting, settled, on_trial };

  static constexpr double trial_period = 0.004;
  static constexpr double usual_gap = 12;  // between trials, as a multiple of their cost

  std::size_t leaves() { return network().leaves().size(); }

  double trial_cost() { return 2 * trial_period + 2 * rehoming_seconds(); }

  /// Large crowds and slow events gain from more workers, and are too coarse to time in a trial.
  bool clearly_gains_from_workers(const Stint& stint) {
    constexpr double slow_event = 50e-6;
    const double busy = stint.seconds * static_cast<double>(leaves());
    const bool slow = busy > slow_event * static_cast<double>(stint.executed) && stint.undone * 4 < stint.executed;
    return slow || stint.in_large_crowds * 2 > stint.executed;
  }

  void learn_usefulness(const Stint& stint) {
    constexpr double seconds_to_forget = 0.3;
    const double busy = network().working_seconds() / stint.seconds / static_cast<double>(leaves());
    const double useful = busy * stint.rate() * stint.seconds / static_cast<double>(stint.executed);
    usefulness_ += (useful - usefulness_) * std::min(stint.seconds / seconds_to_forget, 1.0);
  }

  /// A large model's rate drifts with its population and its phases, which would mislead a trial. While its workers
  /// seldom wait or undo, it needs few.
  bool runs_smoothly() { return usefulness_ > 0.7 && network().universe.store.directory().size() >= 16 * large_crowd; }

  double decide(const Stint& stint) override {
    if (stage_ == Stage::on_trial) return judge(stint) ? usual_period : trial_period;
    // The first stint also puts the entries in order, and noise only ever slows one down.
    constexpr double seconds_to_forget_a_peak = 1;
    rate_before_ = std::max(stint.rate(), rate_before_ * std::exp(-stint.seconds / seconds_to_forget_a_peak));
    if (std::exchange(stage_, Stage::settled) == Stage::starting) return trial_period;
    since_trial_ += stint.seconds;
    since_tending_ += stint.seconds;
    learn_usefulness(stint);
    const bool keeps_its_gain = (rate_before_ > 1.15 * rate_with_fewer_ || runs_smoothly()) &&
                                since_trial_ < 10 * std::max(time_between_trials_, usual_gap * trial_cost());
    const bool needs_no_trial = (keeps_its_gain || clearly_gains_from_workers(stint)) && leaves() == most_leaves_;
    if (since_trial_ >= time_between_trials_ && !needs_no_trial && begin_trial()) return trial_period;
    tend();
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

  /// A new tree starts cold, so it has several stints to show a gain. Returns whether the trial is over.
  bool judge(const Stint& stint) {
    // More workers must earn their keep.
    const double premium = last_trial_grew_ ? 1 / 1.05 : 1.05;
    const double gain = best_gain_ = std::max(best_gain_, stint.rate() * premium / rate_before_);
    const bool warm = trial_seconds_ > 0;
    trial_seconds_ += stint.seconds;
    lost_seconds_ += stint.seconds * (1 - stint.rate() / rate_before_);
    const bool stays = gain > 1 || (warm && last_trial_grew_ && clearly_gains_from_workers(stint));
    // A small model has little to warm up.
    const double promising = network().universe.store.directory().size() >= large_crowd ? 0.4 : 0.9;
    const double stints_allowed = last_trial_grew_ && gain > promising ? 8 : 3;
    if (!stays && trial_seconds_ < stints_allowed * std::max(trial_period, rehoming_seconds() / 4)) return false;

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
    Tree& tree = network().tree;
    const std::size_t pending = network().pending();
    std::vector<Sample> basis = std::move(samples());
    samples().clear();
    if (wanted > 1 && basis.size() < std::min(1024 + 32 * wanted, 2 * pending)) {
      basis = network().census(wanted);
      if (basis.empty())
        basis = network().sample_pending(std::clamp<std::size_t>(pending / 16, 1024, 8192) + 256 * wanted);
    }
    std::uint64_t merges = 0;
    for (; tree.leaves().size() > wanted; ++merges) merge_idlest(tree, basis);
    const std::size_t splits = split_busiest(tree, basis, wanted - tree.leaves().size());
    if (splits + merges == 0) return;
    swap_load(tree, basis, options_.load_threshold);
    rehome_timed(splits, merges);
  }

  /// Pushes and swaps, once there are enough samples to go by.
  void tend() {
    std::vector<Sample>& recent = samples();
    if (leaves() == 1) {
      if (recent.size() > 2 * samples_wanted())
        recent.erase(recent.begin(), recent.end() - static_cast<std::ptrdiff_t>(samples_wanted()));
      return;
    }
    constexpr double longest_between_tending = 0.25;
    if ((recent.size() < samples_wanted() && since_tending_ < longest_between_tending) || recent.empty()) return;
    const double noise = 2 / std::sqrt(static_cast<double>(recent.size()) * 2 / static_cast<double>(leaves()));
    // A core's speed wavers too, and following that would never end.
    const double wariness = 1 + std::min(recent_swaps_, 3.0);
    const bool swapped = can_afford_rehoming(0.05) &&
                         swap_load(network().tree, recent, std::max(options_.load_threshold * wariness, noise));
    constexpr double seconds_to_forget = 20;
    recent_swaps_ = recent_swaps_ * std::exp(-since_tending_ / seconds_to_forget) + (swapped ? 1 : 0);
    const std::size_t pushed = push_state(network().tree, recent, options_);
    pay_attention(swapped || pushed > 0);
    if (pushed > 0) {
      count_migrations(pushed);
      network().reshelve();
    }
    if (swapped || (can_afford_rehoming() && has_many_strays())) rehome_timed();
    recent.clear();
    since_tending_ = 0;
  }

  static constexpr double longest_between_trials = 10;

  const EngineOptions& options_;
  std::size_t most_leaves_;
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
  double since_tending_ = 0;
  double recent_swaps_ = 0;
};

}  // namespace

std::unique_ptr<Steward> make_steward(Network& network, Crew& crew, const EngineOptions& options) {
  if (options.partition == Partition::fixed && options.clps > 1)
    return std::make_unique<StaticSteward>(network, crew, options.clps);
  if (options.partition == Partition::adaptive && crew.strength() > 1)
    return std::make_unique<AdaptiveSteward>(network, crew, options);
  return std::make_unique<Steward>(network);
}

}  // namespace mw::detail
