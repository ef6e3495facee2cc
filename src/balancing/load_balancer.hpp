#pragma once

#include <memory>

#include "maswarp/engine.hpp"
#include "timewarp/clp_group.hpp"

namespace mw::detail {

/// A stretch of a run.
struct RunPeriod {
  double seconds = 0;
  std::uint64_t executed = 0;
  std::uint64_t undone = 0;
  std::uint64_t in_large_batches = 0;

  /// Events that stood, in a second.
  [[nodiscard]] double rate() const { return (static_cast<double>(executed) - static_cast<double>(undone)) / seconds; }
};

/// A same-time batch of this size keeps many workers busy for longer than it takes to call them.
inline constexpr std::size_t large_batch = 2048;

/// What a balancer knows of the workers.
class Workers {
 public:
  virtual ~Workers() = default;
  /// How many can really run at once.
  [[nodiscard]] virtual std::size_t concurrency() const = 0;
  /// In seconds.
  virtual double clock() = 0;
};

/// Decides when the tree changes; this base never changes it. The parallel executor owns it, and calls it on its own
/// thread while the CLPs may be running. Nothing that it decides can show in the history.
class LoadBalancer {
 public:
  explicit LoadBalancer(ClpGroup& group) : group_(group) {}
  virtual ~LoadBalancer() = default;

  /// Before the first event.
  virtual void begin() {}
  /// How many seconds may pass before `review`.
  [[nodiscard]] virtual double seconds_until_review() const { return never; }
  virtual void review(const RunPeriod& /*period*/) {}

  /// Fills in the counts of leaves, splits, merges and migrations.
  void complete(EngineStats& stats) const {
    stats.clps = most_leaves_;
    stats.splits = splits_;
    stats.merges = merges_;
    stats.migrations = migrations_;
  }

 protected:
  /// After the tree has changed. What changes sides in a split or a merge is no migration.
  void migrate(std::uint64_t splits = 0, std::uint64_t merges = 0) {
    const bool same_leaves = group_.leaves().size() == group_.tree.leaves().size() && splits + merges == 0;
    const std::size_t moved = group_.migrate();
    migrations_ += same_leaves ? moved : 0;
    splits_ += splits;
    merges_ += merges;
    most_leaves_ = std::max<std::uint64_t>(most_leaves_, group_.leaves().size());
  }
  /// After cuts or LPs have moved, for these leaves alone.
  void migrate_among(std::span<Clp* const> leaves) { migrations_ += group_.migrate_among(leaves); }
  void count_migrations(std::size_t moved) { migrations_ += moved; }
  ClpGroup& group() { return group_; }

 private:
  ClpGroup& group_;
  std::uint64_t most_leaves_ = 1;
  std::uint64_t splits_ = 0;
  std::uint64_t merges_ = 0;
  std::uint64_t migrations_ = 0;
};

/// The balancer of the partition that the options name.
std::unique_ptr<LoadBalancer> make_balancer(ClpGroup& group, Workers& workers, const EngineOptions& options);

}  // namespace mw::detail
