#include <future>

#include "engine/thread_pool.hpp"
#include "support/drivers.hpp"

namespace mw::detail {
namespace {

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

void use_plain_threads(RunOptions& options) {
  options.pool = std::make_shared<PlainThreadPool>(options.engine.threads);
}

}  // namespace mw::detail
