// Where the workers run, and that nothing stops them all without need.

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <atomic>
#include <mutex>
#include <set>

#include "balancing/load_balancer.hpp"
#include "engine/executor.hpp"
#include "partition/shaping.hpp"
#include "support/await.hpp"
#include "support/every_way.hpp"

namespace mw::test {
namespace {

struct Rover {
  Vec2 position;
};

/// They walk in random order, and call `seen` at each step.
std::function<void(Model&)> rovers(int count, const std::function<void()>& seen) {
  return [=](Model& model) {
    model.space(Space::continuous(100, 100, Edges::torus), 5);
    model.type<Rover>("rover").position(&Rover::position);
    auto kind = model.agent<Rover>("rover", [=](Self<Rover>& self) {
      seen();
      self.act().move_by(self.random().direction() * static_cast<double>(1 + self.others_within<Rover>(5).size()));
    });
    kind.schedule(random_order());
    model.setup([=](Setup& setup) {
      setup.populate(kind, count, [&](auto) { return Rover{setup.space().random_point(setup.random())}; });
    });
  };
}

class FourLeaves : public detail::LoadBalancer {
 public:
  using LoadBalancer::LoadBalancer;

  void begin() override {
    lay_out_evenly(group().tree, group().sites, 4);
    migrate();
  }
};

TEST_CASE("the other workers run on while the caller hears of progress" * doctest::test_suite("threads")) {
  std::atomic<std::uint64_t> steps{0};
  const Trial trial{rovers(100, [&] { steps.fetch_add(1, std::memory_order_relaxed); })};
  const detail::CompiledModel model = compiled_model_of(trial);
  for (const auto way_for : {on_threads, on_plain_threads}) {
    detail::RunOptions options = options_of(trial, way_for(2, Sync::optimistic, Partition::fixed));
    options.make_balancer = [](auto& group, auto&) { return std::make_unique<FourLeaves>(group); };
    detail::Simulation simulation(model, options);
    Time committed = 0;
    // Speculation may have just paused, to index something or collect garbage.
    const auto keep_going = [&](Time gvt) {
      if (!simulation.executor().group()->is_running()) return true;
      committed = gvt;
      await([&, before = steps.load()] { return steps > before + 50'000; });  // far beyond any window
      return false;
    };
    CHECK(simulation.advance(1e9, keep_going) == detail::Ending::interrupted);
    CHECK(simulation.now() > committed + 300);
    CHECK(simulation.digest() != 0);
  }
}

/// Keeps moving the cut between the first two of four leaves.
class LocalBalancer final : public FourLeaves {
 public:
  LocalBalancer(detail::ClpGroup& group, int& beside_others) : FourLeaves(group), beside_others_(beside_others) {}

  void review(const detail::RunPeriod& /*period*/) override {
    detail::PartitionTree& tree = group().tree;
    const detail::ClpIndex inner = tree[tree.leaves()[0]].parent;
    tree.move_cut(inner, {.first_on_right = ++reviews_ % 2 == 0 ? 0 : UINT64_MAX});
    const bool was_running = group().is_running();
    const std::size_t moved = group().migrate_among(std::span(group().leaves()).first(2));
    CHECK(group().is_running() == was_running);
    beside_others_ += was_running && moved > 0 ? 1 : 0;
  }

 private:
  int& beside_others_;
  int reviews_ = 0;
};

TEST_CASE("LPs move between two leaves while the others run") {
  const Trial trial{rovers(200, [] {}), 30};
  const detail::CompiledModel model = compiled_model_of(trial);
  const std::uint64_t digest = run(trial).digest;
  int beside_others = 0;
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    detail::RunOptions options = options_of(trial, under_adversary(seed));
    options.make_balancer = [&](auto& group, auto&) { return std::make_unique<LocalBalancer>(group, beside_others); };
    detail::Simulation simulation(model, options);
    simulation.advance(trial.until);
    CHECK(simulation.digest() == digest);
    CHECK(simulation.stats().rolled_back > 0);
  }
  CHECK(beside_others > 20);
}

TEST_CASE("each CLP reports the bytes of its own arena") {
  const auto bytes = [](int count) {
    return run({rovers(count, [] {}), 0.1}, under_adversary(1, Partition::fixed, 2)).stats.clp_bytes;
  };
  const std::vector<std::uint64_t> few = bytes(10);
  const std::vector<std::uint64_t> many = bytes(20'000);
  REQUIRE(many.size() == 2);
  for (const std::size_t clp : {0, 1}) CHECK(many[clp] > few.at(clp) + 5000 * sizeof(detail::QueueEntry));
  CHECK(run({rovers(10, [] {}), 1}).stats.clp_bytes.empty());
}

TEST_CASE("a run inside a host's arena stays within it") {
  std::mutex mutex;
  std::set<int> arena_sizes;
  std::set<std::thread::id> threads;
  const auto seen = [&] {
    const std::scoped_lock lock(mutex);
    arena_sizes.insert(tbb::this_task_arena::max_concurrency());
    threads.insert(std::this_thread::get_id());
  };
  const Definition model{"rovers", "", rovers(300, seen)};
  const Settings settings{.until = 20, .engine = {.partition = Partition::fixed, .threads = 5}};
  // On a new thread, which earlier tests have not put in any arena.
  std::thread([&] {
    const std::uint64_t digest = mw::run(model, settings).digest;
    CHECK(std::exchange(arena_sizes, {}) == std::set{5});
    for (const int size : {1, 2, 3}) {
      threads.clear();
      CHECK(tbb::task_arena(size).execute([&] { return mw::run(model, settings).digest; }) == digest);
      CHECK(std::exchange(arena_sizes, {}) == std::set{size});
      if (size == 1) CHECK(threads == std::set{std::this_thread::get_id()});
    }
    CHECK(mw::run(model, settings).digest == digest);
    CHECK(std::exchange(arena_sizes, {}) == std::set{5});
    tbb::parallel_for(0, 1, [&](int /*only*/) { mw::run(model, settings); });
    CHECK(arena_sizes == std::set{tbb::this_task_arena::max_concurrency()});
  }).join();
}

TEST_CASE("runs that are a host's tasks end whole, even if the host cancels its work") {
  tbb::task_group_context hosts_work;
  const Settings settings{.until = 20, .engine = {.partition = Partition::fixed, .threads = 2}};
  const std::uint64_t digest = run({rovers(300, [] {}), settings.until}).digest;
  const Definition model{"rovers", "", rovers(300, [&] { hosts_work.cancel_group_execution(); })};
  std::array<std::uint64_t, 4> digests{};
  const auto run_one = [&](std::size_t i) { digests.at(i) = mw::run(model, settings).digest; };
  std::thread([&] { tbb::parallel_for(std::size_t{0}, digests.size(), run_one, hosts_work); }).join();
  CHECK(std::ranges::count(digests, digest) > 0);
  CHECK(std::ranges::count(digests, digest) + std::ranges::count(digests, 0) == 4);
}

}  // namespace
}  // namespace mw::test
