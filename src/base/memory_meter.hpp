#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <set>

namespace mw::detail {

/// The memory of one run, apart from its host's and that of other runs: what its threads have allocated, less what they
/// have freed. The threads share it, and its mutex guards it.
class MemoryMeter {
 public:
  /// Counts the thread that makes it, until the same thread destroys it.
  class Scope {
   public:
    explicit Scope(std::shared_ptr<MemoryMeter> meter);
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope();

   private:
    friend class MemoryMeter;
    [[nodiscard]] std::int64_t balance() const;

    std::shared_ptr<MemoryMeter> meter_;
    std::uint64_t* allocated_;  // these two are the allocator's counters for the thread, if it has any
    std::uint64_t* freed_;
  };

  /// Like a Scope, but without the lock, and counted only at its end: for a short task on a thread that is not the
  /// run's.
  class Visit {
   public:
    explicit Visit(MemoryMeter& meter);
    Visit(const Visit&) = delete;
    Visit& operator=(const Visit&) = delete;
    ~Visit();

   private:
    MemoryMeter& meter_;
    std::int64_t balance_before_;
  };

  /// Nothing if the allocator keeps no count, as a sanitizer's does not.
  std::optional<std::int64_t> bytes();

 private:
  std::atomic<std::int64_t> visits_{0};  // relaxed, like the counters
  std::mutex mutex_;
  std::set<const Scope*> scopes_;
  std::int64_t offset_ = 0;  // the balances at which scopes ended, less those at which they began
};

/// Returns the process's free pages to the system, which the allocator would only do during later allocations.
void release_free_memory();

}  // namespace mw::detail
