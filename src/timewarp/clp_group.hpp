#pragma once

#include <vector>

#include "base/fork.hpp"
#include "timewarp/clp.hpp"

namespace mw::detail {

/// The CLPs of one run, their tree, and the migration of LPs and state between them. The parallel executor owns it. It
/// changes only while all CLPs are at rest, though they may be in mid-speculation; while they run, they read it freely.
class ClpGroup {
 public:
  /// With `places_by_model`, a kind's own `place` overrides the tree.
  ClpGroup(RunState& state, Fork fork, bool places_by_model, bool with_lookahead = false);

  /// The CLPs that run LPs.
  [[nodiscard]] const std::vector<Clp*>& leaves() const { return leaves_; }
  /// Also those that no longer do.
  [[nodiscard]] const std::vector<Clp*>& all() const { return all_; }
  Clp& clp(ClpIndex index) { return *clps_[index]; }
  Clp& holder_of(const Lp& lp) { return clp(lp.object.holder); }
  [[nodiscard]] EventCounts counts() const;

  /// Sends and receives all mail.
  void exchange();
  /// Brings every LP and tile to where the tree now wants it. Returns how many moved.
  std::size_t migrate();
  /// The tiles alone.
  std::size_t migrate_tiles();

  [[nodiscard]] std::size_t pending() const;

  RunState& run_state;
  const bool tracks_actions;  // see Router::first_action
  Sites sites{run_state.model};
  PartitionTree tree;
  std::vector<double> loads;  // by CLP, as of the last samples

 private:
  void share_out_entries();
  void create_clps();
  [[nodiscard]] ClpIndex leaf_for(const Lp& lp) const;
  std::size_t move_lps();

  Fork fork_;
  bool places_by_model_;
  std::vector<std::unique_ptr<Clp>> clps_;  // by index in the tree; null if that has never been a leaf
  std::vector<Clp*> leaves_;
  std::vector<Clp*> all_;
};

}  // namespace mw::detail
