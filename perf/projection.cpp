// Projects how a model would run on more cores than this machine has, and prints that as JSON.

#include <fmt/format.h>

#include "arguments.hpp"
#include "base/memory_meter.hpp"
#include "engine/executor.hpp"
#include "timewarp/clp_group.hpp"
#include "virtual_pool.hpp"
#include "workloads.hpp"

namespace {

using mw::detail::Simulation;

struct Result {
  double seconds = 0;
  std::uint64_t digest = 0;
};

/// Projections leave the system's pauses out, so their baseline must too, or a busy machine would flatter them.
Result run_alone(const perf::CompiledModel& model, int steps) {
  perf::Stopwatch stopwatch;
  Simulation simulation(model, {.engine{.threads = 1}});
  simulation.advance(steps);
  return {stopwatch.lap(), simulation.digest()};
}

/// State that another CLP holds costs a line for its lock and one for its row, at each access.
double seconds_for_foreign_state(const Simulation& simulation) {
  std::uint64_t accesses = 0;
  for (mw::detail::Clp* clp : simulation.executor().group()->all()) accesses += clp->sampler.access_cost().foreign;
  return 2 * perf::line_transfer * static_cast<double>(accesses);
}

Result project(const perf::CompiledModel& model, int steps, int workers, const Result& alone) {
  const auto pool = std::make_shared<perf::VirtualPool>(workers);
  Simulation simulation(model, {.engine{.threads = workers}, .pool = pool});
  const double set_up = pool->clock();
  simulation.advance(steps);
  const double ran = pool->clock();
  const double sharing = seconds_for_foreign_state(simulation);
  const double seconds = ran + sharing / workers;
  const perf::Timesheet& spent = pool->timesheet();
  const auto share = [&](double part) { return part / (seconds * workers); };
  const mw::EngineStats stats = simulation.stats();
  fmt::print(
      R"({{"workers": {}, "seconds": {:.4f}, "set_up": {:.4f}, "speed_up": {:.2f}, "leaves": {}, "undone": {:.3f}, )"
      R"("work": {:.3f}, "sharing": {:.3f}, "scheduling": {:.3f}, "serial": {:.3f}, "idle": {:.3f}}})",
      workers, seconds, set_up, alone.seconds / seconds, stats.clps, 1 - stats.efficiency(), share(spent.work),
      share(sharing), share(spent.scheduling), share(spent.serial),
      std::max(1 - share(spent.work + sharing + spent.scheduling + spent.serial), 0.0));
  return {seconds, simulation.digest()};
}

}  // namespace

int main(int argc, char** argv) {
  const std::string name = argc > 1 ? argv[1] : "";
  const std::vector<int> numbers = perf::positive_numbers(argc, argv, 2);
  if ((name != "flocking" && name != "wealth") || numbers.size() < 3 ||
      std::ranges::max(std::span(numbers).subspan(2)) > mw::detail::most_threads) {
    fmt::print(stderr, "usage: projection flocking|wealth AGENTS STEPS WORKERS..., with up to {} workers\n",
               mw::detail::most_threads);
    return 2;
  }
  const perf::CompiledModel model = name == "wealth" ? perf::wealth(numbers[0]) : perf::flocking(numbers[0], "random");
  const Result alone = run_alone(model, numbers[1]);
  fmt::print(R"({{"seconds_on_one_thread": {:.4f}, "projections": [)", alone.seconds);
  bool exact = true;
  for (const int& workers : std::span(numbers).subspan(2)) {
    mw::detail::release_free_memory();  // each run pays for the first touch of its memory
    fmt::print("{}\n", &workers == &numbers[2] ? "" : ",");
    exact = project(model, numbers[1], workers, alone).digest == alone.digest && exact;
  }
  fmt::print("]}}\n");
  if (!exact) fmt::print(stderr, "error: the runs did not all have one digest\n");
  return exact ? 0 : 1;
}
