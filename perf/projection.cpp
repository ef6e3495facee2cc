// Projects how birds in random order would run on more cores than this machine has.

#include <fmt/format.h>

#include <cstdio>

#include "arguments.hpp"
#include "engine/simulation.hpp"
#include "virtual_pool.hpp"
#include "workloads.hpp"

namespace {

using mw::detail::Simulation;
using mw::detail::wall_seconds;

struct Result {
  double set_up = 0;
  double seconds = 0;
  std::uint64_t digest = 0;
  mw::EngineStats stats{};
  perf::Timesheet timesheet{};

  [[nodiscard]] double undone() const { return 100 * (1 - stats.efficiency()); }
};

Result run_for_real(const perf::CompiledModel& model, int steps, int threads) {
  const double began = wall_seconds();
  Simulation simulation(model, {.engine{.threads = threads}});
  const double ready = wall_seconds();
  perf::Stopwatch stopwatch;
  simulation.advance(steps);
  // Projections leave pauses out, so their baseline must too, or a busy machine would flatter them.
  const double seconds = threads == 1 ? stopwatch.lap() : wall_seconds() - ready;
  return {ready - began, seconds, simulation.digest(), simulation.stats()};
}

Result project(const perf::CompiledModel& model, int steps, int workers) {
  const auto pool = std::make_shared<perf::VirtualPool>(workers);
  Simulation simulation(model, {.engine{.threads = workers}, .pool = pool});
  pool->restart();
  simulation.advance(steps);
  return {0, pool->clock(), simulation.digest(), simulation.stats(), pool->timesheet()};
}

void print_row(int workers, const Result& result, const Result& alone) {
  const perf::Timesheet& spent = result.timesheet;
  const double percent = 100 / (result.seconds * workers);
  const double work = (spent.batches + spent.forks) * percent;
  const double scheduler = (spent.scheduler_held + spent.scheduler_awaited) * percent;
  const double serial = spent.serial * percent;
  fmt::print("{:7} {:8.3f} {:8.2f} {:6.1f}% {:5.1f}% {:5.1f}% {:5.1f}% {:5.1f}% {:9.1f}% {:6}\n", workers,
             result.seconds, alone.seconds / result.seconds, result.undone(), work,
             std::max(100 - work - scheduler - serial, 0.0), scheduler, serial,
             100 * spent.scheduler_held / result.seconds, result.stats.clps);
  std::fflush(stdout);
}

}  // namespace

int main(int argc, char** argv) {
  std::vector<int> numbers = argc == 1 ? std::vector{1'000'000, 10} : perf::positive_numbers(argc, argv, 1);
  if (numbers.size() == 2) numbers.insert(numbers.end(), {1, 2, 8, 32, 64});
  if (numbers.size() < 2 || *std::max_element(numbers.begin() + 2, numbers.end()) > mw::detail::most_threads) {
    fmt::print(stderr, "usage: projection [BIRDS STEPS [WORKERS...]], with up to {} workers\n",
               mw::detail::most_threads);
    return 2;
  }
  const int steps = numbers[1];
  const perf::CompiledModel model = perf::flocking(numbers[0], "random");
  const Result alone = run_for_real(model, steps, 1);
  fmt::print("{} birds in random order, {} steps. Measured on one thread: {:.3f} s, after {:.3f} s of set-up.\n",
             numbers[0], steps, alone.seconds, alone.set_up);
  fmt::print(
      "Projected, without set-up. Work, idle, lock and serial are shares of all workers' time; the lock is the "
      "scheduler's.\n\n");
  fmt::print("workers  seconds speed-up  undone   work   idle   lock serial  lock held leaves\n");

  std::optional<Result> on_two;
  bool exact = true;
  for (const int workers : std::span(numbers).subspan(2)) {
    const Result result = project(model, steps, workers);
    print_row(workers, result, alone);
    exact = exact && result.digest == alone.digest;
    if (workers == 2) on_two = result;
  }
  if (on_two && mw::detail::available_cores() >= 2) {
    const Result real = run_for_real(model, steps, 2);
    exact = exact && real.digest == alone.digest;
    fmt::print(
        "\nMeasured on two threads: {:.3f} s, speed-up {:.2f}, {:.1f}% undone. The projection gave {:.2f} of that "
        "time.\n",
        real.seconds, alone.seconds / real.seconds, real.undone(), on_two->seconds / real.seconds);
  }
  if (!exact) fmt::print(stderr, "error: the runs did not all have one digest\n");
  return exact ? 0 : 1;
}
