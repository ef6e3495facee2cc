#include "engine/worker_pool.hpp"

#include <tbb/task_arena.h>
#include <tbb/task_group.h>

#include <atomic>
#include <deque>
#include <future>

#include "base/machine.hpp"
#include "base/threads.hpp"
#include "engine/worker_loop.hpp"

namespace mw::detail {
namespace {

class ThreadPool : public WorkerPool {
 public:
  /// Beyond a few for each core, further workers would only keep those that hold a CLP from running.
  explicit ThreadPool(int threads)
      : cores_(available_cores()), threads_(std::min<std::size_t>(threads, 4 * cores_ + 4)) {}

  [[nodiscard]] std::size_t strength() const final { return std::min(threads_, cores_); }
  double clock() final { return wall_seconds(); }
  [[nodiscard]] double task_clock() const final { return wall_seconds(); }

  void fork(std::size_t count, const std::function<void(std::size_t)>& work) final {
    count > 1 && threads_ > 1 ? run_at_once(count, work) : in_turn(count, work);
  }

  void speculate(Scheduler& scheduler, double deadline) final {
    const std::size_t workers = std::min(threads_, scheduler.leaves());
    affinity_.staff(workers, scheduler.leaves());
    WorkerLoop loop(scheduler, affinity_, deadline, workers <= cores_ && !scheduler.deliberations().is_used());
    fork(workers, [&](std::size_t worker) { loop.work(worker); });
  }

 protected:
  [[nodiscard]] std::size_t threads() const { return threads_; }
  virtual void run_at_once(std::size_t count, const std::function<void(std::size_t)>& work) = 0;

 private:
  std::size_t cores_;
  std::size_t threads_;
  Affinity affinity_;
};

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

class PlainThreadPool final : public ThreadPool {
 public:
  using ThreadPool::ThreadPool;

 private:
  void run_at_once(std::size_t count, const std::function<void(std::size_t)>& work) override {
    std::atomic<std::size_t> next{0};  // it only deals out numbers; starting and joining the threads order the work
    const auto take_turns = [&] {
      for (std::size_t i = next++; i < count; i = next++) work(i);
    };
    std::vector<std::future<void>> others;
    while (others.size() < std::min(count, threads())) others.push_back(std::async(std::launch::async, take_turns));
    for (std::future<void>& other : others) other.get();
  }
};

}  // namespace

std::shared_ptr<WorkerPool> make_tbb_pool(int threads, std::shared_ptr<MemoryMeter> meter) {
  return std::make_shared<TbbPool>(threads, std::move(meter));
}

std::shared_ptr<WorkerPool> make_thread_pool(int threads) { return std::make_shared<PlainThreadPool>(threads); }

}  // namespace mw::detail
