#pragma once

#include <chrono>
#include <functional>
#include <memory>

#include "timewarp/scheduler.hpp"

namespace mw::detail {

/// The workers that call the CLPs.
class Crew {
 public:
  Crew() = default;
  Crew(const Crew&) = delete;
  Crew& operator=(const Crew&) = delete;
  virtual ~Crew() = default;

  /// How many workers can really run at once.
  [[nodiscard]] virtual std::size_t strength() const = 0;
  /// In seconds.
  virtual double clock() = 0;
  /// For use inside a task. It stands still if the crew's time is not real.
  [[nodiscard]] virtual double task_clock() const { return 0; }
  /// A Fork. It passes on one exception.
  virtual void fork(std::size_t count, const std::function<void(std::size_t)>& work) = 0;
  /// Runs the batches that the board grants, until it is done or the clock has passed `deadline`.
  virtual void speculate(Board& board, double deadline) = 0;
};

/// Tasks on a oneTBB pool.
std::shared_ptr<Crew> make_tbb_crew(int threads, std::shared_ptr<MemoryMeter> meter);

/// std::thread, which ThreadSanitizer understands.
std::shared_ptr<Crew> make_thread_crew(int threads);

}  // namespace mw::detail
