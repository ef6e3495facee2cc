#pragma once

#include <pthread.h>

#include <functional>
#include <memory>

namespace mw::detail {

/// A thread with as much stack as the main one, since a model's code may run on it. It is joined unless detached.
class Thread {
 public:
  /// Null if the system allows no more. `work` must not throw.
  static std::unique_ptr<Thread> try_start(std::function<void()> work);
  Thread(const Thread&) = delete;
  Thread& operator=(const Thread&) = delete;
  ~Thread();

  void detach() { joins_ = false; }

 private:
  explicit Thread(pthread_t handle) : handle_(handle) {}

  pthread_t handle_;
  bool joins_ = true;
};

}  // namespace mw::detail
