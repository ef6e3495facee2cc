#pragma once

#include <cstdint>
#include <vector>

// How a run is executed, and how that went. Nothing here changes a result.

namespace mw {

enum class Sync { optimistic, sequential, synchronous, conservative, moderate };
enum class Partition { adaptive, fixed, single };  // `fixed` is "static" in a scenario

/// A scenario's [engine] table. 0 leaves a value to the engine.
struct EngineOptions {
  Sync sync = Sync::optimistic;
  Partition partition = Partition::adaptive;
  int threads = 0;               // default: the cores that the process may use
  int clps = 0;                  // the leaves of a static partition; default: two for each thread
  double window = 0;             // fixes how far, in simulated time, an event may run ahead of GVT
  double history_mb = 256;       // speculation pauses while uncommitted history is larger
  double memory_mb = 0;          // a run that needs more fails; default: three quarters of what the process may use
  double cost_threshold = 2;     // state is pushed once its sampled access cost exceeds this,
  double access_threshold = 2;   // and one port has this many more of its sampled accesses than all others together
  double load_threshold = 0.05;  // state is swapped once loads differ by this share of their sum
};

struct EngineStats {
  int threads = 1;
  std::uint64_t activations = 0;  // these four count committed events, and are the same in every mode
  std::uint64_t actions = 0;
  std::uint64_t refused = 0;
  std::uint64_t dropped_messages = 0;
  std::uint64_t rolled_back = 0;
  std::uint64_t gvt_rounds = 0;
  std::uint64_t clps = 1;  // the peak number of leaves
  std::uint64_t splits = 0;
  std::uint64_t merges = 0;
  std::uint64_t migrations = 0;
  std::uint64_t access_cost = 0;
  std::vector<std::uint64_t> clp_bytes{};  // for each CLP that has been a leaf, the most that its arena held

  /// The share of executed events that committed.
  [[nodiscard]] double efficiency() const {
    const auto committed = static_cast<double>(activations + actions);
    return rolled_back == 0 ? 1 : committed / (committed + static_cast<double>(rolled_back));
  }
};

}  // namespace mw
