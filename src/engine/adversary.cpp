#include "engine/adversary.hpp"

#include <numeric>

#include "maswarp/random.hpp"
#include "partition/shaping.hpp"

namespace mw::detail {
namespace {

class AdversaryCrew final : public Crew {
 public:
  explicit AdversaryCrew(std::uint64_t seed)
      : random_(seed, 0),
        largest_batch_(std::size_t{2} << random_.below(6U)),
        longest_lead_(std::size_t{8} << random_.below(5U)) {}

  [[nodiscard]] std::size_t strength() const override { return 4; }

  /// Each look takes a while, so that the course of a run does not depend on real time.
  double clock() override { return now_ += 0.001; }

  void fork(std::size_t count, const std::function<void(std::size_t)>& work) override {
    std::vector<std::size_t> order(count);
    std::iota(order.begin(), order.end(), 0);
    random_.shuffle(order);
    for (const std::size_t i : order) work(i);
  }

  void speculate(Board& board, double /*deadline*/) override {
    for (int steps = random_.between(1, 120); steps > 0 && !board.is_done(); --steps) {
      if (!batches_.empty() && random_.chance(0.7)) {
        advance(board, random_.below(batches_.size()));
      } else if (!claim(board) && batches_.empty()) {
        board.thinker().wait_beyond(board.awaits_thinker().value_or(board.gvt()), std::chrono::milliseconds(1));
        board.review();
        return;
      }
    }
    while (!batches_.empty()) advance(board, random_.below(batches_.size()));
  }

 private:
  struct Batch {
    Grant grant;
    std::optional<Standing> standing{};
    const std::vector<Notice>* notices = nullptr;
  };

  bool claim(Board& board) {
    std::optional<Grant> grant = board.claim(random_.below(board.leaves()));
    if (!grant) return false;
    Allowance& allowance = grant->allowance;
    allowance.events = 1 + random_.below(largest_batch_);
    if (allowance.lead != SIZE_MAX) allowance.lead = 1 + random_.below(longest_lead_);
    batches_.push_back({*grant});
    return true;
  }

  void advance(Board& board, std::size_t which) {
    Batch& batch = batches_[which];
    if (!batch.standing) {
      batch.standing = batch.grant.clp->speculate(batch.grant.allowance);
    } else if (batch.notices == nullptr) {
      batch.notices = &batch.grant.clp->flush();
    } else {
      board.report(batch.grant, *batch.standing, *batch.notices, 0);
      batches_.erase(batches_.begin() + static_cast<std::ptrdiff_t>(which));
    }
  }

  Random random_;
  std::size_t largest_batch_;
  std::size_t longest_lead_;
  double now_ = 0;
  std::vector<Batch> batches_;
};

class AdversarySteward final : public Steward {
 public:
  AdversarySteward(Network& network, const EngineOptions& options, std::uint64_t seed)
      : Steward(network), options_(options), random_(seed, 1) {}

  void begin() override {
    if (options_.partition == Partition::fixed) {
      lay_out_evenly(network().tree, network().sites, network().universe.schema().space, options_.clps);
      rehome();
    } else if (options_.partition == Partition::adaptive) {
      network().learns_haunts = true;
      for (int i = 0; i < 3; ++i) split(network().sample_pending(sample_size));
    }
  }

  void review(const Stint& stint) override {
    // Rehoming visits every LP, so a large model gets it less often.
    credit_ += stint.executed;
    if (credit_ * 4 < network().universe.store.directory().size() || random_.chance(0.5)) return;
    credit_ = 0;
    std::vector<Sample> samples;
    network().collect_samples(samples);
    if (options_.partition == Partition::adaptive) {
      meddle(samples.empty() ? network().sample_pending(sample_size) : std::move(samples));
    } else {
      rehome();
    }
    for (Clp* clp : network().leaves()) clp->sampler().sample_one_in(3, false);
  }

 private:
  static constexpr std::size_t sample_size = 64;

  void split(std::vector<Sample> samples) {
    if (split_busiest(network().tree, samples) > 0) rehome(1, 0);
  }

  void meddle(std::vector<Sample> samples) {
    constexpr std::size_t most_leaves = 7;
    Tree& tree = network().tree;
    const std::size_t leaves = tree.leaves().size();
    const double choice = random_.uniform();
    if (leaves == 1 || (choice < 0.35 && leaves < most_leaves)) return split(std::move(samples));
    if (choice < 0.6) {
      merge_idlest(tree, samples);
      return rehome(0, 1);
    }
    if (!samples.empty()) {
      Cut cut{random_.chance(0.5)};
      cut.first_on_right = cut.rank(random_.pick(samples).place);
      tree.move_cut(tree[random_.pick(tree.leaves())].parent, cut);
    }
    count_migrations(push_state(tree, samples, {.cost_threshold = 0, .access_threshold = 1}));
    rehome();
  }

  const EngineOptions& options_;
  Random random_;
  std::uint64_t credit_ = 0;
};

}  // namespace

std::shared_ptr<Crew> make_adversary_crew(std::uint64_t seed) { return std::make_shared<AdversaryCrew>(seed); }

std::unique_ptr<Steward> make_adversary_steward(Network& network, const EngineOptions& options, std::uint64_t seed) {
  return std::make_unique<AdversarySteward>(network, options, seed);
}

}  // namespace mw::detail
