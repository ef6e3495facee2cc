// The kernel's hot operations. An item is one operation.

#include <benchmark/benchmark.h>
#include <jemalloc/jemalloc.h>

#include <thread>

#include "engine/simulation.hpp"
#include "engine/worker_pool.hpp"
#include "engine/world_builder.hpp"
#include "maswarp/maswarp.hpp"
#include "partition/shaping.hpp"
#include "timewarp/scheduler.hpp"
#include "workloads.hpp"

namespace perf {
namespace {

using namespace mw;
using namespace mw::detail;

/// Takes the first of `size` pending entries, and schedules it again.
void schedule(benchmark::State& state) {
  RunMemory memory(SIZE_MAX);
  Heap heap(memory);
  LadderQueue ladder(heap);
  Random random(1, 0);
  const auto push_after = [&](Time now) {
    ladder.push({Key::first_of(Moment::at(now + random.uniform(), 0, Phase::activations))});
  };
  for (auto left = state.range(0); left > 0; --left) push_after(0);
  for ([[maybe_unused]] auto turn : state) {
    const QueueEntry* first = ladder.first();
    const Time now = first->key.time();
    ladder.pop(first);
    push_after(now);
  }
  state.SetItemsProcessed(state.iterations());
}
BENCHMARK(schedule)->ArgName("size")->Arg(128)->Arg(16'384)->Arg(1'048'576);

/// Keeps 256 blocks of `size` bytes, and replaces them in turn, as a CLP does with messages (100), a queue's chunks
/// (2,048) and its history (16,384).
template <class Allocate, class Release>
void replace_blocks(benchmark::State& state, Allocate allocate, Release release) {
  std::array<void*, 256> blocks{};
  for (void*& block : blocks) block = allocate();
  while (state.KeepRunningBatch(blocks.size())) {
    for (void* block : blocks) release(block);
    for (void*& block : blocks) benchmark::DoNotOptimize(block = allocate());
  }
  for (void* block : blocks) release(block);
  state.SetItemsProcessed(state.iterations());
}

void allocation_from_pool(benchmark::State& state) {
  RunMemory memory(SIZE_MAX);
  Heap heap(memory);
  const std::size_t size = state.range(0);
  replace_blocks(
      state, [&] { return heap.allocate(size); }, [&](void* block) { heap.release(block, size); });
}
BENCHMARK(allocation_from_pool)->ArgName("size")->Arg(100)->Arg(2048)->Arg(16'384);

/// The best that jemalloc offers for an arena that changes threads: a cache of its own, and sized frees.
void allocation_from_arena(benchmark::State& state) {
  const auto create = [](const char* name) {
    unsigned index = 0;
    std::size_t size = sizeof index;
    if (mallctl(name, &index, &size, nullptr, 0) != 0) throw std::bad_alloc();
    return index;
  };
  static const int cache = MALLOCX_TCACHE(create("tcache.create"));
  static const int arena = MALLOCX_ARENA(create("arenas.create"));
  const std::size_t size = state.range(0);
  replace_blocks(
      state, [&] { return mallocx(size, arena | cache); }, [&](void* block) { sdallocx(block, size, cache); });
}
BENCHMARK(allocation_from_arena)->ArgName("size")->Arg(100)->Arg(2048)->Arg(16'384);

struct Dot {
  Vec2 position;
  Cumulative<int> touches{};
};

/// Among `size` dots, one for each unit of area, one LP does `operation` over and over, as safe events.
template <class Operation>
void among_dots(benchmark::State& state, Operation operation) {
  constexpr int operations_in_a_step = 1000;
  const auto dots = static_cast<std::uint64_t>(state.range(0));
  const CompiledModel compiled = custom_model([=](Model& model) {
    const double side = std::sqrt(static_cast<double>(dots));
    model.space(Space::continuous(side, side, Edges::torus), 2);
    model.type<Dot>("dot").position(&Dot::position).attribute("touches", &Dot::touches);
    auto user = model.process("user", [=](Process<>& self) {
      for (int i = 0; i < operations_in_a_step; ++i) operation(self, dots);
    });
    user.schedule(simultaneous());
    model.setup([=](Setup& world) {
      for (std::uint64_t i = 0; i < dots; ++i) world.create(Dot{world.space().random_point(world.random())});
      world.spawn(user);
    });
  });
  Simulation simulation(compiled, {.engine{.threads = 1}});
  while (state.KeepRunningBatch(operations_in_a_step)) simulation.advance(simulation.now() + 1);
  state.SetItemsProcessed(state.iterations());
}

/// Each finds about 13 dots.
void range_query(benchmark::State& state) {
  among_dots(state, [](Process<>& self, std::uint64_t /*dots*/) {
    benchmark::DoNotOptimize(self.within<Dot>(self.space().random_point(self.random()), 2).size());
  });
}
BENCHMARK(range_query)->ArgName("size")->Arg(400)->Arg(250'000);

/// One guard and one effect on a random dot, issued and applied.
void guarded_action(benchmark::State& state) {
  among_dots(state, [](Process<>& self, std::uint64_t dots) {
    const Id dot{self.random().below(dots)};
    self.act().require(dot, &Dot::touches, at_least(0)).add(dot, &Dot::touches, 1);
  });
}
BENCHMARK(guarded_action)->ArgName("size")->Arg(400)->Arg(250'000);

/// Birds in random order, in CLPs that the benchmark drives itself.
struct Aviary {
  explicit Aviary(std::size_t leaves = 1) {
    WorldReader reader(run_state);
    group.start(populate(run_state, reader, {}, {}), [&] {
      lay_out_evenly(group.tree, group.sites, leaves);
      group.migrate();
    });
  }

  Clp& clp() { return *group.leaves()[0]; }

  /// Returns how many events ran.
  std::int64_t run_ahead(std::size_t events) {
    const std::uint64_t before = clp().counts().executed;
    clp().optimistic.run(
        {.unthrottled_before = Moment::last(), .limit = Moment::last(), .events = events, .same_time_size = SIZE_MAX});
    return static_cast<std::int64_t>(clp().counts().executed - before);
  }

  void forget_history() {
    clp().optimistic.commit_all();
    run_state.store.begin_epoch();
  }

  CompiledModel model = flocking(10'000, "random");
  RunState run_state{model, 1, SIZE_MAX, 1, {}};
  ClpDriver driver;
  ClpGroup group{run_state, driver, false};
};

/// Undoes `size` events, the earliest first, as a straggler would.
void rollback(benchmark::State& state) {
  Aviary aviary;
  Clp& clp = aviary.clp();
  for ([[maybe_unused]] auto turn : state) {
    // This also uses up the requests that the last rollback left behind.
    aviary.run_ahead(4 * state.range(0));
    aviary.forget_history();
    aviary.run_ahead(state.range(0));
    const std::vector<QueueEntry> events = clp.optimistic.history().uncommitted({});
    const double began = wall_seconds();
    for (const QueueEntry& event : events) clp.optimistic.roll_back(*event.lp, event.key, 0);
    state.SetIterationTime(wall_seconds() - began);
    aviary.forget_history();
  }
  state.SetItemsProcessed(static_cast<std::int64_t>(clp.counts().undone));
}
BENCHMARK(rollback)->ArgName("size")->Arg(32)->Arg(1024)->UseManualTime()->Iterations(200);

/// Commits `size` events, and frees their history.
void fossil_collection(benchmark::State& state) {
  Aviary aviary;
  Clp& clp = aviary.clp();
  std::int64_t events = 0;
  for ([[maybe_unused]] auto turn : state) {
    events += aviary.run_ahead(state.range(0));
    const Moment gvt = clp.router.queue.head();
    const double began = wall_seconds();
    clp.optimistic.history().commit_before(gvt, clp.totals);
    state.SetIterationTime(wall_seconds() - began);
  }
  state.SetItemsProcessed(events);
}
BENCHMARK(fossil_collection)->ArgName("size")->Arg(32)->Arg(1024)->UseManualTime()->Iterations(200);

/// Among `size` leaves, the one furthest behind is claimed and reports progress, which moves GVT.
void gvt_round(benchmark::State& state) {
  Aviary aviary(state.range(0));
  const EngineOptions options;
  Scheduler scheduler(aviary.group, options);
  scheduler.open(Moment::last(), SIZE_MAX);
  Time time = 1;
  for ([[maybe_unused]] auto turn : state) {
    if (const std::optional<Grant> grant = scheduler.begin_batch(scheduler.offer(1).at(0)))
      scheduler.end_batch(*grant, {Moment::at(++time, 0, Phase::activations)}, 0);
  }
  state.SetItemsProcessed(state.iterations());
}
BENCHMARK(gvt_round)->ArgName("size")->Arg(2)->Arg(8)->Arg(64);

/// A parcel of `size` entries goes to another thread and back.
void queue_hand_over(benchmark::State& state) {
  RunMemory memory(SIZE_MAX);
  Inbox there;
  Inbox back;
  const std::vector<QueueEntry> parcel(state.range(0));
  const auto receive = [](Inbox& inbox, Heap& heap) {
    std::size_t count = 0;
    inbox.receive(heap, [&](std::span<const QueueEntry> entries, Generation /*generation*/) {
      for (QueueEntry entry : entries) benchmark::DoNotOptimize(entry);
      count += entries.size();
    });
    if (count == 0) std::this_thread::yield();
    return count > 0;
  };
  const std::jthread echo([&](const std::stop_token& stop) {
    Heap heap(memory);
    while (!stop.stop_requested()) {
      if (receive(there, heap)) back.send(parcel, 0, heap);
    }
  });
  Heap heap(memory);
  for ([[maybe_unused]] auto turn : state) {
    there.send(parcel, 0, heap);
    while (!receive(back, heap)) continue;
  }
  state.SetItemsProcessed(2 * state.iterations() * state.range(0));
}
BENCHMARK(queue_hand_over)->ArgName("size")->Arg(1)->Arg(32)->Arg(1024)->UseRealTime();

}  // namespace
}  // namespace perf

BENCHMARK_MAIN();
