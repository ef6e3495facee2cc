#pragma once

#include <optional>
#include <vector>

#include "maswarp/engine.hpp"
#include "timewarp/clp_group.hpp"
#include "timewarp/optimism_window.hpp"

namespace mw::detail {

/// Leave to run one batch of one CLP.
struct Grant {
  Clp* clp = nullptr;
  BatchLimits limits;
};

/// Knows where each CLP stands, computes GVT from that after every batch, and says which may run how far. No worker
/// stops for GVT: a running CLP counts with the floor that it had when its batch began, and that covers all it sends
/// until its report names the receivers. The caller lets one thread in at a time.
class Scheduler {
 public:
  Scheduler(ClpGroup& group, const EngineOptions& options) : group_(group), options_(options) {}

  /// Takes stock while no CLP runs. Speculation stops before `end`, and before a CLP's batch of `batch` entries.
  void open(Moment end, std::size_t batch);

  /// The leaf at this position if it can run, or else the one furthest behind that can.
  std::optional<Grant> claim(std::size_t preferred);
  /// After the CLP has flushed its mail.
  void report(const Grant& grant, const ClpStatus& status, const std::vector<SentMail>& sent, double seconds);
  /// Looks at the deliberations again.
  void review();

  /// GVT has reached the end, a halt or a batch.
  [[nodiscard]] bool is_done() const { return gvt_ >= goal_; }
  [[nodiscard]] bool has_offer() const;
  /// If the leaf at this position has used up a wide window: the position of the one furthest behind.
  [[nodiscard]] std::optional<std::size_t> laggard_for(std::size_t position) const;
  /// Nothing runs and nothing can, until a deliberation has got further. Then: how far it is worth waiting for.
  [[nodiscard]] std::optional<Moment> awaits_deliberation() const;

  [[nodiscard]] Moment gvt() const { return gvt_; }
  /// No activation before this may be undone: one that sees committed time only may have run.
  [[nodiscard]] Moment certain() const { return certain_; }
  [[nodiscard]] std::uint64_t rounds() const { return rounds_; }
  [[nodiscard]] std::size_t leaves() const { return leaves_.size(); }
  DeliberationPool& deliberations() { return group_.run_state.deliberations; }

 private:
  struct Leaf {
    Clp* clp = nullptr;
    ClpStatus status;
    Moment incoming = Moment::last();  // the earliest mail since its last batch began
    Moment certain_when_granted;
    bool running = false;
    OptimismWindow window;

    [[nodiscard]] Moment floor() const { return std::min(status.floor, incoming); }
  };

  Leaf& leaf_of(ClpIndex clp) { return leaves_[positions_[clp]]; }
  [[nodiscard]] bool can_run(const Leaf& leaf) const;
  void deliver_deliberations();
  Moment moderate_limit();

  ClpGroup& group_;
  const EngineOptions& options_;
  std::vector<Leaf> leaves_;            // one for each leaf
  std::vector<std::size_t> positions_;  // in `leaves_`, by CLP
  std::size_t batch_ = 0;
  Moment end_;

  Moment first_floor_;
  Moment second_floor_;
  Moment barrier_;  // the end, halts and deliberations
  Moment gvt_;
  Moment certain_;
  Moment last_safe_;  // part of it cannot be undone, so a batch of this moment is not left to executor
  Moment goal_;
  Moment limit_;
  std::vector<Moment> open_steps_;  // in the moderate mode: begun and not committed, latest first
  std::uint64_t rounds_ = 0;
};

}  // namespace mw::detail
