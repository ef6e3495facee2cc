#include "engine/thread_pool.hpp"

#include <tbb/parallel_for.h>
#include <tbb/task.h>
#include <tbb/task_arena.h>
#include <tbb/task_group.h>
#include <deque>

#include "base/threads.hpp"

namespace mw::detail {
namespace {

/// The arena that the calling thread is in, if any.
class CurrentArena : public tbb::task_arena {
 public:
  CurrentArena() : tbb::task_arena(tbb::task_arena::attach()) {}

  [[nodiscard]] const void* identity() const { return my_arena; }
};

/// oneTBB gives a thread an arena of its own when it first uses one. If that was for a run, it is no host's, except
/// inside a task.
thread_local const void* arena_from_earlier_run = nullptr;

bool is_in_hosts_arena() {
  if (tbb::this_task_arena::current_thread_index() == tbb::task_arena::not_initialized) return false;
  return CurrentArena().identity() != arena_from_earlier_run || tbb::task::current_context() != nullptr;
}

struct IsolatedGroup {
  tbb::task_group_context context{tbb::task_group_context::isolated};
  tbb::task_group tasks{context};
};

/// Without a host, the arena's threads are its own. TBB's would have a fixed stack, and end the process if one cannot
/// be started. Its tasks have contexts of their own, so that cancelling a host's work cannot skip some of them.
class TbbPool final : public ThreadPool {
 public:
  TbbPool(int threads, bool has_host, std::shared_ptr<MemoryMeter> meter)
      : ThreadPool(threads), has_host_(has_host), meter_(std::move(meter)) {}

  ~TbbPool() noexcept override {
    for (Worker& worker : workers_) arena_->execute([&] { worker.lifetime.run(std::move(worker.last_task)); });
  }

 private:
  /// It steals tasks while it waits for its last one.
  struct Worker {
    tbb::task_group lifetime;
    tbb::task_handle last_task = lifetime.defer([] {});
    std::unique_ptr<Thread> thread;
  };

  void start() {
    if (has_host_) {
      arena_.emplace(tbb::task_arena::attach());
    } else {
      const bool was_in_none = tbb::this_task_arena::current_thread_index() == tbb::task_arena::not_initialized;
      arena_.emplace(static_cast<int>(threads()), static_cast<unsigned>(threads())).execute([] {});
      if (was_in_none) arena_from_earlier_run = CurrentArena().identity();
      start_workers();
    }
    batches_.emplace();
    turn_.emplace();
  }

  void start_workers() {
    while (workers_.size() + 1 < threads()) {
      Worker& worker = workers_.emplace_back();
      worker.thread = Thread::try_start([this, &worker] {
        const MemoryMeter::Scope scope(meter_);
        arena_->execute([&] { worker.lifetime.wait(); });
      });
      if (worker.thread) continue;
      worker.lifetime.run_and_wait(std::move(worker.last_task));
      return workers_.pop_back();
    }
  }

  /// The caller and the pool's own threads are counted all the time.
  template <class Work>
  void metered(Work work) {
    if (!has_host_ || std::this_thread::get_id() == caller_) return work();
    const MemoryMeter::Visit visit(*meter_);
    work();
  }

  void run_at_once(std::size_t count, const std::function<void(std::size_t)>& work) override {
    if (!arena_) start();
    arena_->execute([&] {
      // While it waits, the caller takes up no batch and nothing of a host's.
      tbb::this_task_arena::isolate([&] {
        const auto task = [&](std::size_t number) { metered([&] { work(number); }); };
        // Each number mostly goes to the thread that had it last time.
        tbb::task_group_context context(tbb::task_group_context::isolated);
        tbb::parallel_for(std::size_t{0}, count, task, tbb::static_partitioner(), context);
      });
    });
  }

  void spawn(Scheduler& scheduler, std::size_t position) override {
    batches_->tasks.run([this, &scheduler, position] { metered([&] { run_batch(scheduler, position); }); });
  }

  /// The caller waits for a task that never runs, and steals meanwhile.
  void take_part(const std::function<void()>& begin) override {
    if (!arena_) start();
    arena_->execute([&] {
      end_of_turn_ = turn_->tasks.defer([] {});
      begin();
      turn_->tasks.wait();
    });
  }

  void recall() override { const tbb::task_handle dropped = std::move(end_of_turn_); }

  void join() override {
    arena_->execute([&] { batches_->tasks.wait(); });
  }

  bool has_host_;
  std::thread::id caller_ = std::this_thread::get_id();
  std::shared_ptr<MemoryMeter> meter_;
  std::optional<tbb::task_arena> arena_;
  std::optional<IsolatedGroup> batches_;
  std::optional<IsolatedGroup> turn_;
  tbb::task_handle end_of_turn_;
  std::deque<Worker> workers_;
};

}  // namespace

std::shared_ptr<WorkerPool> make_tbb_pool(int threads, std::shared_ptr<MemoryMeter> meter) {
  const bool has_host = is_in_hosts_arena();
  if (has_host) threads = std::min(threads, tbb::this_task_arena::max_concurrency());
  return std::make_shared<TbbPool>(threads, has_host, std::move(meter));
}

}  // namespace mw::detail
