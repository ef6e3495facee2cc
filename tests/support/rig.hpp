#pragma once

#include <algorithm>

#include "engine/batch_executor.hpp"
#include "engine/load_balancer.hpp"
#include "engine/world_builder.hpp"
#include "support/trial.hpp"

namespace mw::detail {

/// Workers that share all load evenly, on a clock that only events move.
class IdealCrew final : public Crew {
 public:
  explicit IdealCrew(std::size_t workers) : workers_(workers) {}

  [[nodiscard]] std::size_t strength() const override { return workers_; }
  double clock() override { return now_; }
  void fork(std::size_t count, const std::function<void(std::size_t)>& work) override {
    for (std::size_t i = 0; i < count; ++i) work(i);
  }
  void speculate(Board& /*board*/, double /*deadline*/) override { throw std::logic_error("a rig runs in lockstep"); }

  Stint charge(std::uint64_t events, std::size_t leaves) {
    constexpr double seconds_per_event = 100e-6;
    const double seconds = seconds_per_event * static_cast<double>(events) / static_cast<double>(leaves);
    now_ += seconds;
    return {seconds, events};
  }

 private:
  std::size_t workers_;
  double now_ = 0;
};

/// A model in the real CLPs under the real steward, open to inspection. Nothing in it depends on real time.
class Rig {
 public:
  Rig(const test::Trial& trial, Partition partition, int workers)
      : options_{.partition = partition, .threads = workers, .clps = workers},
        blueprint_(test::blueprint_of(trial)),
        universe_(blueprint_, trial.seed, SIZE_MAX, 1, {}),
        crew_(workers),
        network_(
            universe_, [this](std::size_t count, const auto& work) { crew_.fork(count, work); },
            partition == Partition::fixed),
        steward_(make_steward(network_, crew_, options_)) {
    Survey survey(universe_);
    populate(universe_, survey, {}, [&](const Entry& entry) { network_.holder_of(*entry.lp).route(entry); });
    steward_->begin();
  }

  void run_until(Time until) {
    Lockstep lockstep(network_, crew_, 0);
    for (Moment head = first_moment(); head < Moment::after(until); head = first_moment()) {
      for (Clp* clp : network_.leaves()) clp->sampler().sample_one_in(1, false);
      const std::uint64_t before = executed();
      lockstep.step(head, Moment::after(until), 1);
      steward_->review(crew_.charge(executed() - before, network_.leaves().size()));
    }
  }

  /// Lets one leaf run all that it has, whatever the others have yet to do.
  void run_ahead(std::size_t leaf, Moment safe = {}) {
    clp(leaf).speculate(
        {.safe = safe, .horizon = Moment::last(), .limit = Moment::last(), .events = SIZE_MAX, .crowd = SIZE_MAX});
    clp(leaf).flush();
  }

  /// Tells the steward of a stint in which each leaf worked for this share of the time.
  void pretend(const Stint& stint, double busy) {
    for (Clp* clp : network_.leaves()) clp->sampler().note_work(busy * stint.seconds);
    steward_->review(stint);
  }

  Clp& clp(std::size_t leaf) { return *network_.leaves().at(leaf); }
  Network& network() { return network_; }
  [[nodiscard]] const Tree& tree() const { return network_.tree; }
  Index& index(TypeIndex type) { return *universe_.store.index(type); }

  ClpIndex holder_of_lp(std::uint64_t id) { return object(id).holder; }
  ClpIndex holder_of_state(std::uint64_t id) {
    const Object& found = object(id);
    return tree().holder_of(network_.sites.of_state(blueprint_.schema.types[found.type], found.id, found.row()));
  }

  [[nodiscard]] EngineStats stats() const {
    EngineStats stats;
    steward_->complete(stats);
    for (Clp* clp : network_.all()) {
      stats.access_cost += clp->sampler().access_cost();
      stats.rolled_back += clp->toil().undone;
    }
    return stats;
  }

 private:
  Moment first_moment() {
    Moment first = Moment::last();
    for (Clp* clp : network_.leaves()) first = std::min(first, clp->agenda().head());
    return first;
  }

  [[nodiscard]] std::uint64_t executed() const {
    std::uint64_t count = 0;
    for (const Clp* clp : network_.all()) count += clp->toil().executed;
    return count;
  }

  Object& object(std::uint64_t id) {
    Object* found = universe_.store.directory().find(Id{id});
    if (found == nullptr) throw std::out_of_range("no such object");
    return *found;
  }

  EngineOptions options_;
  Blueprint blueprint_;
  Universe universe_;
  IdealCrew crew_;
  Network network_;
  std::unique_ptr<Steward> steward_;
};

}  // namespace mw::detail
