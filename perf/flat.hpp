#pragma once

// Three bundled models as loops written by hand: no engine, no API, no rollback. Speeds are stated as shares of theirs,
// so they may be made faster, but never slower.

namespace flat {

struct Outcome {
  double steps;      // activations or events
  double statistic;  // to compare with the engine's run
};

/// Simultaneous, on the threads that oneTBB allows. The statistic is `mean_neighbours`.
Outcome flocking(int count, int steps);
/// On one thread. The statistic is `content`.
Outcome schelling(int count, int steps);
/// On one thread, with one binary heap. The statistic is the events for each process.
Outcome phold(int count, int until);

}  // namespace flat
