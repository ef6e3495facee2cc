#include "base/threads.hpp"

#include <sys/resource.h>

#include <algorithm>

namespace mw::detail {

std::unique_ptr<Thread> Thread::try_start(std::function<void()> work) {
  constexpr rlim_t largest_stack = rlim_t{1} << 30U;  // stands for "unlimited"
  constexpr rlim_t for_the_pool = rlim_t{256} << 10U;
  rlimit stack{};
  getrlimit(RLIMIT_STACK, &stack);
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, std::min(stack.rlim_cur, largest_stack) + for_the_pool);
  const auto run = [](void* owned) -> void* {
    (*std::unique_ptr<std::function<void()>>(static_cast<std::function<void()>*>(owned)))();
    return nullptr;
  };
  auto* owned = new std::function<void()>(std::move(work));
  pthread_t handle{};
  const bool started = pthread_create(&handle, &attributes, run, owned) == 0;
  pthread_attr_destroy(&attributes);
  if (!started) delete owned;
  return std::unique_ptr<Thread>(started ? new Thread(handle) : nullptr);
}

Thread::~Thread() { joins_ ? pthread_join(handle_, nullptr) : pthread_detach(handle_); }

}  // namespace mw::detail
