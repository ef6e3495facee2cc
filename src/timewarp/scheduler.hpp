#pragma once

#include <optional>
#include <vector>

#include "maswarp/engine.hpp"
#include "timewarp/clp_group.hpp"
#include "timewarp/gvt.hpp"
#include "timewarp/optimism_window.hpp"

namespace mw::detail {

/// Permission to run one batch of one CLP.
struct Grant {
  Clp* clp = nullptr;
  BatchLimits limits;
};

/// Says which CLP may speculate next and how far, from their reports and GVT. Leaves go by their position from left to
/// right. The parallel executor owns it, and its caller lets one thread in at a time. A leaf has at most one grant.
class Scheduler {
 public:
  Scheduler(ClpGroup& group, const EngineOptions& options) : group_(group), options_(options) {}

  /// Takes stock while no CLP runs. Speculation stops before `end`, and before a same-time batch of this size.
  void open(Moment end, std::size_t same_time_size);

  /// The leaf at this position if it can run, or else the one furthest behind that can.
  std::optional<Grant> claim(std::size_t preferred);
  /// After the CLP has flushed its mail.
  void report(const Grant& grant, const ClpStatus& status, const std::vector<SentMail>& sent, double seconds);
  /// Looks at the deliberations again.
  void review();

  /// GVT has reached the end, a halt or a same-time batch.
  [[nodiscard]] bool is_done() const { return gvt_.value() >= goal_; }
  [[nodiscard]] bool has_offer() const;
  /// If the leaf at this position has used up a wide window: the position of the one furthest behind.
  [[nodiscard]] std::optional<std::size_t> laggard_for(std::size_t position) const;
  /// Nothing runs and nothing can, until a deliberation has got further. Then: how far it is worth waiting for.
  [[nodiscard]] std::optional<Moment> awaits_deliberation() const;

  [[nodiscard]] const Gvt& gvt() const { return gvt_; }
  [[nodiscard]] std::size_t leaves() const { return leaves_.size(); }
  DeliberationPool& deliberations() { return group_.run_state.deliberations; }

 private:
  struct Leaf {
    Clp* clp = nullptr;
    ClpStatus status;
    OptimismWindow window;
    Moment certain_when_granted{};
    bool running = false;
  };

  [[nodiscard]] bool can_run(std::size_t position) const;
  Moment moderate_limit();

  ClpGroup& group_;
  const EngineOptions& options_;
  std::vector<Leaf> leaves_;
  std::vector<std::size_t> positions_;  // by CLP
  Gvt gvt_;
  std::size_t same_time_size_ = 0;
  Moment end_;
  // Part of it cannot be undone, so a same-time batch of this moment is not left to the BatchExecutor.
  Moment last_safe_;
  Moment goal_;
  Moment limit_;
  std::vector<Moment> open_steps_;  // in the moderate mode: begun and not committed, latest first
};

}  // namespace mw::detail
