#include "base/memory_meter.hpp"

#ifdef MASWARP_JEMALLOC
#include <jemalloc/jemalloc.h>
#endif

namespace mw::detail {
namespace {

std::uint64_t* thread_counter([[maybe_unused]] const char* name) {
  std::uint64_t* counter = nullptr;
#ifdef MASWARP_JEMALLOC
  std::size_t size = sizeof counter;
  mallctl(name, static_cast<void*>(&counter), &size, nullptr, 0);
#endif
  return counter;
}

std::int64_t own_balance() {
  thread_local const std::uint64_t* const allocated = thread_counter("thread.allocatedp");
  thread_local const std::uint64_t* const freed = thread_counter("thread.deallocatedp");
  return allocated != nullptr && freed != nullptr ? static_cast<std::int64_t>(*allocated - *freed) : 0;
}

}  // namespace

MemoryMeter::Scope::Scope(std::shared_ptr<MemoryMeter> meter)
    : meter_(std::move(meter)),
      allocated_(thread_counter("thread.allocatedp")),
      freed_(thread_counter("thread.deallocatedp")) {
  const std::scoped_lock lock(meter_->mutex_);
  const std::int64_t before = balance();
  meter_->scopes_.insert(this);
  meter_->offset_ -= before;
  // That allocated. If it did not show, `new` goes to another allocator.
  if (balance() == before) meter_->scopes_.erase(this);
}

MemoryMeter::Scope::~Scope() {
  const std::scoped_lock lock(meter_->mutex_);
  meter_->scopes_.erase(this);
  meter_->offset_ += balance();
}

std::int64_t MemoryMeter::Scope::balance() const {
  if (allocated_ == nullptr || freed_ == nullptr) return 0;
  // Relaxed, and in this order: a reading that is a little late only delays an error, and never causes one.
  const std::uint64_t allocated = std::atomic_ref(*allocated_).load(std::memory_order_relaxed);
  return static_cast<std::int64_t>(allocated - std::atomic_ref(*freed_).load(std::memory_order_relaxed));
}

MemoryMeter::Visit::Visit(MemoryMeter& meter) : meter_(meter), balance_before_(own_balance()) {}

MemoryMeter::Visit::~Visit() {
  if (const std::int64_t change = own_balance() - balance_before_)
    meter_.visits_.fetch_add(change, std::memory_order_relaxed);
}

std::optional<std::int64_t> MemoryMeter::bytes() {
  const std::scoped_lock lock(mutex_);
  std::int64_t bytes = offset_ + visits_.load(std::memory_order_relaxed);
  for (const Scope* scope : scopes_) bytes += scope->balance();
  return scopes_.empty() ? std::nullopt : std::optional(bytes);
}

void release_free_memory() {
#ifdef MASWARP_JEMALLOC
  mallctl("thread.tcache.flush", nullptr, nullptr, nullptr, 0);
  mallctl(("arena." + std::to_string(MALLCTL_ARENAS_ALL) + ".purge").c_str(), nullptr, nullptr, nullptr, 0);
#endif
}

}  // namespace mw::detail
