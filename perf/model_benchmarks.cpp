// Whole models with their set-up, by size and thread count. An item is a committed activation.

#include <benchmark/benchmark.h>
#include <tbb/global_control.h>

#include <algorithm>

#include "engine/simulation.hpp"
#include "flat.hpp"
#include "workloads.hpp"

namespace perf {
namespace {

int argument(const benchmark::State& state, std::size_t position) { return static_cast<int>(state.range(position)); }

/// Small models run for more steps, so that set-up does not hide them.
int steps_for(int agents, int most = 100) { return std::clamp(1'000'000 / agents, 5, most); }

void run_model(benchmark::State& state, const CompiledModel& model, int steps) {
  double activations = 0;
  double efficiency = 0;
  for ([[maybe_unused]] auto turn : state) {
    mw::detail::Simulation simulation(model, {.engine{.threads = argument(state, 1)}});
    simulation.advance(steps);
    activations += static_cast<double>(simulation.stats().activations);
    efficiency += simulation.stats().efficiency();
  }
  state.SetItemsProcessed(static_cast<std::int64_t>(activations));
  state.counters["efficiency"] = {efficiency, benchmark::Counter::kAvgIterations};
}

void flocking_model(benchmark::State& state, const char* order) {
  run_model(state, flocking(argument(state, 0), order), steps_for(argument(state, 0)));
}
void phold_model(benchmark::State& state) {
  run_model(state, phold(argument(state, 0)), steps_for(argument(state, 0)));
}
void schelling_model(benchmark::State& state) {
  run_model(state, schelling(argument(state, 0)), steps_for(argument(state, 0)));
}
void wolfsheep_model(benchmark::State& state) { run_model(state, wolfsheep(argument(state, 0)), 10); }
void tileworld_model(benchmark::State& state, int foresight) {
  const int agents = argument(state, 0);
  run_model(state, tileworld(agents, foresight), steps_for(agents * (4 + foresight)));
}

void flat_loop(benchmark::State& state, flat::Outcome (*loop)(int, int)) {
  const tbb::global_control threads(tbb::global_control::max_allowed_parallelism, argument(state, 1));
  double steps = 0;
  for ([[maybe_unused]] auto turn : state) {
    flat::Outcome outcome = loop(argument(state, 0), steps_for(argument(state, 0)));
    benchmark::DoNotOptimize(outcome);
    steps += outcome.steps;
  }
  state.SetItemsProcessed(static_cast<std::int64_t>(steps));
}

/// On 1, 2, 4, ... threads, up to `MostThreads` or all cores.
template <int MostThreads, int... Sizes>
void sized(benchmark::internal::Benchmark* suite) {
  const std::vector<std::int64_t> threads =
      benchmark::CreateRange(1, std::min(MostThreads, mw::detail::available_cores()), 2);
  suite->ArgNames({"size", "threads"})->UseRealTime()->Unit(benchmark::kMillisecond);
  suite->ArgsProduct({{Sizes...}, threads});
}

constexpr int all_cores = mw::detail::most_threads;

BENCHMARK_CAPTURE(flocking_model, simultaneous, "simultaneous")->Apply(sized<all_cores, 400, 10'000, 100'000>);
BENCHMARK_CAPTURE(flocking_model, random, "random")->Apply(sized<all_cores, 400, 10'000, 100'000>);
BENCHMARK_CAPTURE(flat_loop, flocking, flat::flocking)->Apply(sized<all_cores, 400, 10'000, 100'000>);
BENCHMARK(phold_model)->Apply(sized<all_cores, 128, 1024, 131'072>);
BENCHMARK_CAPTURE(flat_loop, phold, flat::phold)->Apply(sized<1, 128, 1024, 131'072>);
BENCHMARK(schelling_model)->Apply(sized<all_cores, 800, 8000, 200'000>);
BENCHMARK_CAPTURE(flat_loop, schelling, flat::schelling)->Apply(sized<1, 800, 8000, 200'000>);
BENCHMARK(wolfsheep_model)->Apply(sized<all_cores, 100, 500>);
BENCHMARK_CAPTURE(tileworld_model, light, 0)->Apply(sized<all_cores, 1, 2, 4, 8, 16, 32, 64, 1024, 16'384>);
BENCHMARK_CAPTURE(tileworld_model, heavy, 20)->Apply(sized<all_cores, 1, 2, 4, 8, 16, 32, 64, 1024, 16'384>);

}  // namespace
}  // namespace perf
