// The flat loops as a program, to be timed whole against `maswarp`.

#include <tbb/global_control.h>

#include <chrono>
#include <cstdio>

#include "arguments.hpp"
#include "flat.hpp"

int main(int argc, char** argv) {
  const std::vector<int> numbers = perf::positive_numbers(argc, argv, 2);
  const std::string_view model = numbers.size() == 2 || numbers.size() == 3 ? argv[1] : "";
  const auto run = model == "flocking"    ? flat::flocking
                   : model == "schelling" ? flat::schelling
                   : model == "phold"     ? flat::phold
                                          : nullptr;
  // Fewer birds would have a world narrower than the three cells that each one searches.
  constexpr int fewest = 36;
  if (run == nullptr || numbers[0] < fewest) {
    std::fprintf(stderr, "usage: flat flocking|schelling|phold COUNT UNTIL [THREADS], with COUNT from %d\n", fewest);
    return 2;
  }
  const tbb::global_control threads(tbb::global_control::max_allowed_parallelism, numbers.size() == 3 ? numbers[2] : 1);
  const auto begin = std::chrono::steady_clock::now();
  const flat::Outcome outcome = run(numbers[0], numbers[1]);
  const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - begin).count();
  std::printf("{\"seconds\": %.4f, \"per_second\": %.0f, \"statistic\": %.4f}\n", seconds, outcome.steps / seconds,
              outcome.statistic);
}
