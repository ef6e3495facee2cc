#pragma once

#include <functional>
#include <vector>

#include "base/fork.hpp"
#include "partition/tree_picture.hpp"
#include "timewarp/clp.hpp"

namespace mw::detail {

/// The CLPs of one run, their tree, and the migration of LPs and state between them. The parallel executor owns it. It
/// changes only while all CLPs are at rest, though they may be in mid-speculation; while they run, they read it freely.
class ClpGroup {
 public:
  /// With `places_by_model`, a kind's own `place` overrides the tree.
  ClpGroup(RunState& shared, Fork fork, bool places_by_model, bool with_lookahead = false);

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

  /// Takes what the samplers have.
  void collect_samples(std::vector<Sample>& samples);
  /// The share of the samples last collected that ran in another leaf than the tree now wants.
  [[nodiscard]] double stray_share() const { return stray_share_; }
  /// For how long the CLPs had been running, all together, when samples were last collected.
  [[nodiscard]] double working_seconds() const { return working_seconds_; }
  /// A stand-in for samples, from the entries that are pending.
  std::vector<Sample> sample_pending(std::size_t count);
  /// A stand-in without their noise: one sample for each tile of bodies, with their number as its load. Empty unless
  /// there is one body for each pending entry, and the tiles are fine enough to divide among so many leaves.
  std::vector<Sample> census(std::size_t leaves);
  [[nodiscard]] std::size_t pending() const;

  [[nodiscard]] TreePicture picture() const;

  RunState& run_state;
  const bool tracks_actions;  // see Router::first_action
  Sites sites{run_state.model};
  PartitionTree tree;

 private:
  void weigh_samples();
  void share_out_entries();
  void create_clps();
  [[nodiscard]] ClpIndex leaf_for(const Lp& lp) const;
  std::size_t move_lps();

  Fork fork_;
  bool places_by_model_;
  std::vector<std::unique_ptr<Clp>> clps_;  // by index in the tree; null if that has never been a leaf
  std::vector<Clp*> leaves_;
  std::vector<Clp*> all_;
  double stray_share_ = 0;
  double working_seconds_ = 0;
  std::vector<std::uint64_t> lps_;  // by CLP, as of the last `migrate`
  std::vector<double> loads_;       // by CLP, as of the last samples
};

}  // namespace mw::detail
