#include "engine/thread_pool.hpp"

#include <tbb/task_arena.h>
#include <tbb/task_group.h>

#include <deque>

#include "base/threads.hpp"

namespace mw::detail {
namespace {

/// The arena's threads are its own. TBB's would have a fixed stack, and end the process if one cannot be started.
class TbbPool final : public ThreadPool {
 public:
  TbbPool(int threads, std::shared_ptr<MemoryMeter> meter) : ThreadPool(threads), meter_(std::move(meter)) {}
  ~TbbPool() override {
    for (Worker& worker : workers_) arena_->execute([&] { worker.lifetime.run(std::move(worker.last_task)); });
  }

 private:
  /// It steals tasks while it waits for its last one.
  struct Worker {
    tbb::task_group lifetime;
    tbb::task_handle last_task = lifetime.defer([] {});
    std::unique_ptr<Thread> thread;
  };

  void start_workers() {
    arena_.emplace(static_cast<int>(threads()), static_cast<unsigned>(threads())).initialize();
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

  void run_at_once(std::size_t count, const std::function<void(std::size_t)>& work) override {
    if (!arena_) start_workers();
    arena_->execute([&] {
      tbb::task_group tasks;
      for (std::size_t i = 1; i < count; ++i) tasks.run([&work, i] { work(i); });
      tasks.run_and_wait([&] { work(0); });
    });
  }

  std::shared_ptr<MemoryMeter> meter_;
  std::optional<tbb::task_arena> arena_;
  std::deque<Worker> workers_;
};

}  // namespace

std::shared_ptr<WorkerPool> make_tbb_pool(int threads, std::shared_ptr<MemoryMeter> meter) {
  return std::make_shared<TbbPool>(threads, std::move(meter));
}

}  // namespace mw::detail
