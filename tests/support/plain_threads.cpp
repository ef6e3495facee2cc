#include <condition_variable>
#include <deque>
#include <future>
#include <thread>

#include "engine/thread_pool.hpp"
#include "support/drivers.hpp"

namespace mw::detail {
namespace {

/// A thread keeps the task that it spawned last without a lock, which would hide races from ThreadSanitizer.
class PlainThreadPool final : public ThreadPool {
 public:
  explicit PlainThreadPool(int threads) : ThreadPool(threads) {
    while (workers_.size() + 1 < this->threads()) workers_.emplace_back([this] { work_until(closing_); });
  }

  ~PlainThreadPool() override { raise(closing_); }

 private:
  using Task = std::function<void()>;

  void run_at_once(std::size_t count, const std::function<void(std::size_t)>& work) override {
    std::vector<std::future<void>> others;
    for (std::size_t i = 0; i < count; ++i) others.push_back(std::async(std::launch::async, work, i));
    for (std::future<void>& other : others) other.get();
  }

  void spawn(Scheduler& scheduler, std::size_t position) override {
    share(std::exchange(kept, [this, &scheduler, position] { run_batch(scheduler, position); }));
  }

  void take_part(const std::function<void()>& begin) override {
    recalled_ = false;
    begin();
    work_until(recalled_);
    share(std::exchange(kept, nullptr));
  }

  void recall() override { raise(recalled_); }

  void join() override {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return busy_ == 0; });
  }

  void raise(std::atomic<bool>& flag) {
    const std::scoped_lock lock(mutex_);
    flag = true;
    changed_.notify_all();
  }

  void share(Task task) {
    if (!task) return;
    const std::scoped_lock lock(mutex_);
    shared_.push_back(std::move(task));
    changed_.notify_all();
  }

  void work_until(const std::atomic<bool>& flag) {
    for (std::unique_lock lock(mutex_); !flag; changed_.notify_all()) {
      changed_.wait(lock, [&] { return flag || kept || !shared_.empty(); });
      if (flag) return;
      if (!kept) {
        kept = std::move(shared_.front());
        shared_.pop_front();
      }
      ++busy_;
      lock.unlock();
      while (kept && !flag.load(std::memory_order_relaxed)) std::exchange(kept, nullptr)();
      lock.lock();
      --busy_;
    }
  }

  static inline thread_local Task kept;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Task> shared_;
  int busy_ = 0;
  std::atomic<bool> recalled_{false};
  std::atomic<bool> closing_{false};
  std::vector<std::jthread> workers_;
};

}  // namespace

void use_plain_threads(RunOptions& options) {
  options.pool = std::make_shared<PlainThreadPool>(options.engine.threads);
}

}  // namespace mw::detail
