#pragma once

#include <vector>

#include "base/fork.hpp"
#include "timewarp/clp.hpp"

namespace mw::detail {

/// Whatever runs the CLPs of a group. This base has one thread, so none runs while the group changes.
class ClpDriver {
 public:
  virtual ~ClpDriver() = default;

  /// A Fork.
  virtual void fork(std::size_t count, const std::function<void(std::size_t)>& work) { in_turn(count, work); }
  /// Whether other threads may be running CLPs.
  [[nodiscard]] virtual bool is_running() const { return false; }
  /// Brings all CLPs to rest, though they may be in mid-speculation.
  virtual void pause() {}
  /// Does `work` with these at rest. The others run on.
  virtual void while_paused(std::span<Clp* const> /*clps*/, const std::function<void()>& work) { work(); }
};

/// The CLPs of one run, their tree, and the migration of LPs and state between them. The parallel executor owns it, and
/// only its thread changes it. The lists of CLPs change only while all are at rest. An LP or a tile leaves a leaf only
/// while that is at rest, and an LP also needs the leaf that it goes to, which must not run it without its timer.
class ClpGroup {
 public:
  /// With `places_by_model`, a kind's own `place` overrides the tree.
  ClpGroup(RunState& state, ClpDriver& driver, bool places_by_model, bool with_lookahead = false);

  /// The CLPs that run LPs.
  [[nodiscard]] const std::vector<Clp*>& leaves() const { return leaves_; }
  /// Also those that no longer do, in the order in which they were made.
  [[nodiscard]] const std::vector<Clp*>& all() const { return all_; }
  Clp& clp(ClpIndex index) { return *clps_[index]; }
  Clp& holder_of(const Lp& lp) { return clp(lp.object.holder); }
  /// Who has read this also reads the holders that LPs got before it.
  [[nodiscard]] Generation generation() const { return generation_.load(); }

  [[nodiscard]] bool is_running() const { return driver_.is_running(); }
  void pause() { driver_.pause(); }
  /// While CLPs run, as of their last batches.
  [[nodiscard]] EventCounts counts() const;

  /// Lets `shape` split the tree, and only then makes entries for the timers, straight in the leaves that hold their
  /// LPs.
  void start(const FirstTimers& timers, const std::function<void()>& shape);
  /// Those that have no entries yet. They count as pending.
  [[nodiscard]] const FirstTimers& first_timers() const { return first_timers_; }

  /// Sends and receives all mail. Needs all CLPs at rest.
  void exchange();

  // Each of these returns how many LPs and tiles moved.

  /// Pauses all CLPs, and brings every LP and tile to where the tree now wants it.
  std::size_t migrate();
  /// Pauses only these leaves, and moves the LPs that have something pending from one of them to another. Then the
  /// tiles.
  std::size_t migrate_among(std::span<Clp* const> leaves);
  /// Pauses only the leaves that lose one.
  std::size_t migrate_tiles();

  RunState& run_state;
  const bool tracks_actions;  // see Router::first_action
  Sites sites{run_state.model};
  PartitionTree tree;
  std::vector<double> loads;  // by CLP, as of the last samples

 private:
  void share_out_entries();
  void receive_everywhere();
  void create_clps();
  [[nodiscard]] ClpIndex leaf_for(const Lp& lp, const Image& body) const;
  std::size_t move_lps();
  std::size_t move_pending_lps(Clp& from, const std::vector<bool>& may_go_to);

  ClpDriver& driver_;
  bool places_by_model_;
  std::vector<std::unique_ptr<Clp>> clps_;  // by index in the tree; null if that has never been a leaf
  std::vector<Clp*> leaves_;
  std::vector<Clp*> all_;
  FirstTimers first_timers_;
  Atomic<Generation> generation_;
};

}  // namespace mw::detail
