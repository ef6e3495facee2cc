// The command line for these models. `library FOLDER` runs them through mw::run instead, from this folder, and prints
// what must not change.

#include <cinttypes>
#include <cstdio>
#include <string>

#include "models.hpp"

namespace {

void print(const mw::Definition& model, const mw::Settings& settings) {
  std::printf("%s (%s):", model.name.c_str(), model.summary.c_str());
  try {
    const mw::Summary summary = mw::run(model, settings);
    const mw::EngineStats& stats = summary.engine;
    std::printf(" %016" PRIx64 " at %g\n", summary.digest, summary.end_time);
    std::printf("  %" PRIu64 " activations, %" PRIu64 " actions, %" PRIu64 " refused, %" PRIu64 " dropped\n",
                stats.activations, stats.actions, stats.refused, stats.dropped_messages);
    for (const auto& [name, value] : summary.metrics) std::printf("  %s = %.17g\n", name.c_str(), value);
    if (settings.engine.sync != mw::Sync::sequential) return;
    std::printf("  %d thread, %" PRIu64 " CLP, efficiency %g, %" PRIu64 " parallel work\n", stats.threads, stats.clps,
                stats.efficiency(),
                stats.rolled_back + stats.splits + stats.merges + stats.migrations + stats.access_cost);
  } catch (const mw::InputError&) {
    std::puts(" input error");
  } catch (const mw::ModelError&) {
    std::puts(" model error");
  }
}

void run_from_library(const std::string& folder) {
  print(values_model(), {});
  print(values_model(), {.params = {{"refuse", true}}});
  print(values_model(), {.params = {{"fail", true}}});
  print(meadow_model(), {.seed = 2, .until = 6, .params = {{"cows", 4}, {"regrowth", 0.25}, {"breed", "angus"}}});
  print(meadow_model(), {3, 5, {{"regrowth", 1}}, {{"stone", "inputs/stones.csv"}}, {mw::Sync::sequential}, folder});
  print(harbour_model(), {.until = 6, .engine = {mw::Sync::synchronous, mw::Partition::fixed, 2, 3}});
  print(factory_model(), {.until = 9, .engine = {.sync = mw::Sync::moderate, .partition = mw::Partition::single}});
  print(patrol_model(), {.until = 5, .engine = {.sync = mw::Sync::conservative, .threads = 2}});

  mw::Settings settings;
  settings.seed = 4;
  settings.until = 5;
  settings.params["boats"] = 3;
  settings.out = "";
  settings.engine = mw::EngineOptions{.sync = mw::Sync::optimistic,
                                      .partition = mw::Partition::adaptive,
                                      .threads = 2,
                                      .clps = 0,
                                      .window = 1,
                                      .history_mb = 64,
                                      .memory_mb = 0,
                                      .cost_threshold = 3,
                                      .access_threshold = 1,
                                      .load_threshold = 0.125};
  print(harbour_model(), settings);
  std::printf("%zu inputs, %" PRIu64 " rounds before a run\n", settings.input.size(), mw::EngineStats{}.gvt_rounds);
}

}  // namespace

int main(int argc, char** argv) {
  if (argc == 3 && argv[1] == std::string("library")) {
    run_from_library(argv[2]);
    return 0;
  }
  return mw::main(argc, argv, {meadow_model(), harbour_model(), factory_model(), patrol_model(), values_model()});
}
