#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <cstdint>
#include <cstring>
#include <type_traits>
#include <utility>

namespace mw::detail {

#ifdef MASWARP_ASSERTIONS
/// In a build with assertions a thread may set this, to be interrupted before each of its atomic steps.
inline thread_local void (*before_atomic_step)() = nullptr;
#endif

/// Marks a step of a lock-free protocol. The thread holds no lock here, so others may do anything before it goes on.
inline void atomic_step() {
#ifdef MASWARP_ASSERTIONS
  if (before_atomic_step != nullptr) before_atomic_step();
#endif
}

/// A variable of a lock-free protocol. All operations are sequentially consistent unless they say otherwise, so a
/// protocol can be reasoned about as an interleaving of steps.
template <class T>
class Atomic {
 public:
  Atomic(T value = {}) : value_(value) {}

  T load(std::memory_order order = std::memory_order_seq_cst) const { return step().load(order); }
  void store(T value, std::memory_order order = std::memory_order_seq_cst) { step().store(value, order); }
  T exchange(T value) { return step().exchange(value); }
  bool compare_exchange_strong(T& expected, T value) { return step().compare_exchange_strong(expected, value); }
  T fetch_or(T bits) { return step().fetch_or(bits); }
  T fetch_and(T bits) { return step().fetch_and(bits); }

 private:
  std::atomic<T>& step() const {
    atomic_step();
    return value_;
  }

  mutable std::atomic<T> value_;
};

/// A value that one thread at a time writes, and that others may read a little late. It orders nothing.
template <class T>
class Relaxed {
 public:
  Relaxed(T value = {}) : value_(value) {}
  Relaxed(const Relaxed& other) : value_(T{other}) {}
  Relaxed& operator=(const Relaxed& other) {
    *this = T{other};
    return *this;
  }
  Relaxed& operator=(T value) {
    value_.store(value, std::memory_order_relaxed);
    return *this;
  }

  operator T() const { return value_.load(std::memory_order_relaxed); }
  T operator+=(T more) { return *this = T{*this} + more; }
  T operator-=(T less) { return *this = T{*this} - less; }

 private:
  std::atomic<T> value_;
};

/// A record of several words that one thread at a time writes and any may read, as if it were one atomic variable. It
/// is a sequence lock with two copies, so a writer that is descheduled half way keeps no reader waiting. One that is
/// written under a lock has std::atomic as its `Word`.
template <class T, template <class> class Word = Atomic>
class Published {
  static_assert(std::is_trivially_copyable_v<T> && sizeof(T) % sizeof(std::uint64_t) == 0);

 public:
  explicit Published(const T& value = {}) { store(value); }

  void store(const T& value) {
    Words words;
    std::memcpy(words.data(), &value, sizeof value);
    const std::uint64_t next = version_.load(std::memory_order_relaxed) + 1;
    // Release and acquire: a reader that sees one of these words also sees that the version has changed.
    for (std::size_t i = 0; i < words.size(); ++i) copies_[next % 2][i].store(words[i], std::memory_order_release);
    version_.store(next);
  }

  [[nodiscard]] T load() const {
    Words words;
    for (std::uint64_t version = version_.load(), before = ~version; version != before;) {
      for (std::size_t i = 0; i < words.size(); ++i) words[i] = copies_[version % 2][i].load(std::memory_order_acquire);
      before = std::exchange(version, version_.load());
    }
    return std::bit_cast<T>(words);
  }

 private:
  using Words = std::array<std::uint64_t, sizeof(T) / sizeof(std::uint64_t)>;

  Word<std::uint64_t> version_{0};
  std::array<std::array<Word<std::uint64_t>, std::tuple_size_v<Words>>, 2> copies_{};
};

}  // namespace mw::detail
