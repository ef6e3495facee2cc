#include "engine/parallel.hpp"

#include <algorithm>

#include "engine/adversary.hpp"
#include "engine/batch_executor.hpp"

namespace mw::detail {
namespace {

constexpr double slice_seconds = std::chrono::duration<double>(slice_length).count();

std::shared_ptr<Crew> crew_for(const Universe& universe, const RunOptions& options) {
  if (options.crew) return options.crew;
  if (options.driver == Driver::adversary) return make_adversary_crew(options.adversary_seed);
  return options.driver == Driver::tbb ? make_tbb_crew(options.engine.threads, universe.meter)
                                       : make_thread_crew(options.engine.threads);
}

bool has_committed_only(const Blueprint& blueprint) {
  return std::any_of(blueprint.kinds.begin(), blueprint.kinds.end(),
                     [](const KindInfo& kind) { return kind.committed_only; });
}

/// A deliberation may end, and the world outside must hear of an error, at any time.
Time usable_lookahead(const Blueprint& blueprint, Sync sync) {
  return sync == Sync::conservative && blueprint.deliberations.empty() && !has_committed_only(blueprint)
             ? blueprint.lookahead
             : 0;
}

/// From this size on, a CLP's crowd is left to lockstep. Changing over undoes the crowd's moment in other CLPs, which
/// an LP that sees committed time only cannot bear.
std::size_t lockstep_crowd(const Blueprint& blueprint, const RunOptions& options) {
  if (has_committed_only(blueprint)) return SIZE_MAX;
  if (options.driver == Driver::adversary) return options.adversary_seed % 3 == 0 ? 1 : SIZE_MAX;
  return 64;
}

/// Losing one undoes all that has run ahead, so the adversary sometimes has none, to reach further in short runs.
TypeSet first_private_types(const Blueprint& blueprint, const RunOptions& options) {
  if (options.driver == Driver::adversary && options.adversary_seed % 4 >= 2) return 0;
  TypeSet bodies = 0;
  for (const KindInfo& kind : blueprint.kinds) bodies |= set_of(kind.type);
  return bodies;
}

class Parallel final : public Executor {
 public:
  Parallel(Universe& universe, const RunOptions& options)
      : universe_(universe),
        options_(options.engine),
        crew_(crew_for(universe, options)),
        network_(
            universe, [this](std::size_t count, const auto& work) { crew_->fork(count, work); },
            options_.partition == Partition::fixed),
        steward_(options.driver == Driver::adversary
                     ? make_adversary_steward(network_, options_, options.adversary_seed)
                     : make_steward(network_, *crew_, options_)),
        board_(network_, options_),
        lockstep_(network_, *crew_, usable_lookahead(universe.blueprint, options_.sync)),
        lockstep_crowd_(lockstep_crowd(universe.blueprint, options)),
        private_types_(first_private_types(universe.blueprint, options)) {
    network_.tracks_actions = usable_lookahead(universe.blueprint, options_.sync) > 0;
    network_.rollbacks_until_dropped = options.dropped_rollback;
  }

  void add(const Entry& entry) override {
    Clp& holder = network_.holder_of(*entry.lp);
    holder.scout().note_spot(entry.lp->mind, entry.lp->object.row());
    holder.route(entry);
    if (entry.item != nullptr && entry.item->kind == ItemKind::action && !entry.item->solitary) private_types_ = 0;
  }

  bool work(Moment end) override {
    if (!std::exchange(begun_, true)) steward_->begin();
    double now = crew_->clock();
    const double deadline = now + slice_seconds;
    bool finished = false;
    do {
      finished = !speculating_ && take_stock(end);
      if (finished) break;
      const Toil before = toil();
      const std::size_t crowd = speculating_ ? 0 : crowd_at_head();
      const bool speculates = speculating_ || (may_speculate() && crowd < lockstep_crowd_ && !met_crowd_);
      if (speculates) {
        speculate(end, std::min(deadline, now + steward_->patience()));
      } else {
        step_safely();
      }
      const Toil after = toil();
      const std::uint64_t executed = after.executed - before.executed;
      const Stint stint{crew_->clock() - now, executed, after.undone - before.undone,
                        crowd * network_.leaves().size() >= large_crowd && !speculates ? executed : 0};
      if (!speculates) size_safe_steps(stint);
      steward_->review(stint);
      if (network_.leaves().size() == 1 && !universe_.thinker.is_used()) settle();
      now = crew_->clock();
    } while (now < deadline);
    for (Clp* clp : network_.all()) universe_.ledger.absorb(clp->ledger());
    return finished;
  }

  [[nodiscard]] Moment committed() const override { return committed_; }

  void settle() override {
    if (!speculating_) return;
    for (board_.open(board_.certain(), lockstep_crowd_); !board_.is_done();) crew_->speculate(board_, never);
    end_speculation();
  }

  bool any_entry(const EntryTest& test) override {
    network_.exchange();
    return std::any_of(network_.all().begin(), network_.all().end(),
                       [&](Clp* clp) { return clp->agenda().any_of(test); });
  }
  void keep_entries(const EntryFilter& filter) override {
    crew_->fork(network_.leaves().size(), [&](std::size_t leaf) {
      Clp& clp = *network_.leaves()[leaf];
      clp.agenda().keep_if([&](const Entry& entry) { return filter(entry, clp.heap()); });
    });
  }
  void share_out(std::size_t count, const Chore& chore) override {
    const std::vector<Clp*>& leaves = network_.leaves();
    crew_->fork(leaves.size(), [&](std::size_t leaf) {
      for (std::size_t i = leaf; i < count; i += leaves.size()) chore(i, leaves[leaf]->heap());
    });
  }
  void fork(std::size_t count, const std::function<void(std::size_t)>& work) override { crew_->fork(count, work); }
  [[nodiscard]] std::size_t entry_count() const override { return network_.pending(); }

  void complete(EngineStats& stats) const override {
    steward_->complete(stats);
    stats.rolled_back = toil().undone;
    stats.gvt_rounds = board_.rounds() + safe_steps_;
    for (Clp* clp : network_.all()) stats.access_cost += clp->sampler().access_cost();
  }

  [[nodiscard]] std::vector<Blame> blame() const override {
    std::vector<Blame> blame;
    for (std::size_t kind = 0; kind < universe_.blueprint.kinds.size(); ++kind) {
      Blame share{universe_.blueprint.kinds[kind].name};
      for (const Clp* clp : network_.all()) share.undone += clp->blame()[kind];
      if (share.undone > 0) blame.push_back(share);
    }
    return blame;
  }

  [[nodiscard]] TreePicture picture() const override { return network_.picture(); }

 private:
  [[nodiscard]] Toil toil() const {
    Toil total;
    for (const Clp* clp : network_.all())
      total = {total.executed + clp->toil().executed, total.undone + clp->toil().undone};
    return total;
  }

  /// While settled. Returns whether all is done.
  bool take_stock(Moment end) {
    Thinker& thinker = universe_.thinker;
    thinker.tidy(committed_, universe_.heap);
    for (const Entry& entry : thinker.harvest()) add(entry);
    thoughts_ = thinker.floor();
    head_ = Moment::last();
    goal_ = std::min(end, universe_.ledger.halt);
    for (Clp* clp : network_.all()) {
      head_ = std::min(head_, clp->agenda().head());
      goal_ = std::min(goal_, clp->ledger().halt);
    }
    committed_ = std::min({head_, thoughts_, goal_});
    return committed_ == goal_;
  }

  std::size_t crowd_at_head() {
    std::size_t largest = 0;
    for (Clp* clp : network_.leaves())
      largest = std::max(largest, clp->agenda().head() == head_ ? clp->agenda().crowd_size() : 0);
    return largest;
  }

  /// One CLP has nothing to run ahead of but deliberations.
  [[nodiscard]] bool may_speculate() const {
    if (options_.sync != Sync::optimistic && options_.sync != Sync::moderate) return false;
    return network_.leaves().size() > 1 || (thoughts_ < goal_ && options_.threads > 1);
  }

  void step_safely() {
    if (thoughts_ <= head_) return universe_.thinker.wait_beyond(std::min(head_, goal_), slice_length / 4);
    met_crowd_ = false;
    lockstep_.step(head_, std::min(goal_, thoughts_), safe_events_);
    ++safe_steps_;
  }

  /// Towards a millisecond each.
  void size_safe_steps(const Stint& stint) {
    constexpr double wanted = 0.001;
    if (stint.seconds >= wanted) {
      safe_events_ = std::max<std::size_t>(safe_events_ / 2, 1);
    } else if (stint.executed >= safe_events_ && stint.seconds < wanted / 2) {
      safe_events_ *= 2;
    }
  }

  void speculate(Moment end, double deadline) {
    if (!std::exchange(speculating_, true)) {
      for (const Clp* clp : network_.all()) private_types_ &= ~clp->meddled_with();
      universe_.store.set_private_types(private_types_);
    }
    board_.open(end, lockstep_crowd_);
    if (!board_.is_done()) crew_->speculate(board_, deadline);
    committed_ = board_.gvt();
    universe_.thinker.tidy(committed_, universe_.heap);
    if (board_.is_done()) {
      met_crowd_ = committed_ < end;
      end_speculation();
    } else {
      commit_everywhere();
    }
  }

  /// No batch does this for CLPs that have been merged away, or that have nothing to run.
  void commit_everywhere() {
    constexpr std::size_t clps_worth_a_task = 4;
    const std::vector<Clp*>& all = network_.all();
    const std::size_t tasks = all.size() / clps_worth_a_task + 1;
    crew_->fork(tasks, [&](std::size_t task) {
      for (std::size_t i = task; i < all.size(); i += tasks)
        all[i]->history().commit_before(committed_, all[i]->ledger());
    });
  }

  /// Undoes all from GVT on, and commits the rest.
  void end_speculation() {
    committed_ = board_.gvt();
    for (Clp* clp : network_.all()) {
      for (const Entry& entry : clp->history().uncommitted(committed_)) {
        Lp& lp = *entry.lp;
        network_.holder_of(lp).roll_back(lp, entry.key, kind_or_first(lp));
      }
    }
    network_.exchange();
    for (Clp* clp : network_.all()) {
      clp->commit_all();
      universe_.ledger.absorb(clp->ledger());
    }
    universe_.store.begin_epoch();
    universe_.store.set_private_types(0);
    speculating_ = false;
  }

  Universe& universe_;
  const EngineOptions& options_;
  std::shared_ptr<Crew> crew_;
  Network network_;
  std::unique_ptr<Steward> steward_;
  Board board_;
  Lockstep lockstep_;
  std::size_t lockstep_crowd_;
  TypeSet private_types_;
  bool begun_ = false;
  bool speculating_ = false;
  bool met_crowd_ = false;
  Moment committed_;
  Moment head_;  // these three are as of `take_stock`
  Moment thoughts_;
  Moment goal_;
  std::size_t safe_events_ = 4;
  std::uint64_t safe_steps_ = 0;
};

}  // namespace

std::unique_ptr<Executor> make_parallel_executor(Universe& universe, const RunOptions& options) {
  return std::make_unique<Parallel>(universe, options);
}

}  // namespace mw::detail
