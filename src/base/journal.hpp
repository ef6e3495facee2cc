#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "base/assert.hpp"
#include "base/heap.hpp"
#include "base/key.hpp"

namespace mw::detail {

/// Memory for one CLP's processed events, old versions and logged reads. Its SpeculativeView owns it, and only that CLP
/// allocates, though any may follow a Link into it. Records are never freed one by one: each says until which moment it
/// is needed, and a chunk is recycled once GVT has passed all of its records.
class Journal {
 public:
  explicit Journal(Heap& heap) : heap_(heap) {}

  /// What comes from now until the next recycling is needed at least until this moment.
  void keep_until(Moment moment) {
    floor_ = moment;
    latest_ = later_of(latest_, moment);
  }

  /// `size` is a multiple of 8, and above 0.
  void* allocate(std::size_t size) {
    MW_ASSERT(size > 0 && size % 8 == 0);
    if (size > static_cast<std::size_t>(end_ - next_)) [[unlikely]]
      open(size);
    // Otherwise the next lock waits for these stores. A record may be huge, so only its start is fetched.
    for (std::size_t line = 0; line < 3 && line * cache_line < size; ++line)
      prefetch_to_write(next_ + (16 + line) * cache_line);
    return std::exchange(next_, next_ + size);
  }
  void* allocate(std::size_t size, Moment needed_until) {
    void* record = allocate(size);
    latest_ = later_of(latest_, needed_until);
    return record;
  }

  /// Takes over a block of the heap, to free it once GVT has passed `needed_until`.
  void adopt(void* block, std::size_t size, Moment needed_until) {
    closed_.push_back({block, size, needed_until});
    bytes_ += size;
  }

  void recycle_before(Moment gvt) {
    floor_ = {};
    std::erase_if(closed_, [&](const Chunk& chunk) {
      if (chunk.latest >= gvt) return false;
      heap_.release(chunk.memory, chunk.size);
      bytes_ -= chunk.size;
      return true;
    });
  }

  void clear() {
    close();
    recycle_before(Moment::last());
  }

  [[nodiscard]] std::size_t bytes() const { return bytes_; }

 private:
  static constexpr std::size_t chunk_size = std::size_t{16} << 10U;

  struct Chunk {
    void* memory = nullptr;
    std::size_t size = 0;
    Moment latest;
  };

  void close() {
    if (open_.memory != nullptr) closed_.push_back({open_.memory, open_.size, latest_});
    open_ = {};
    latest_ = floor_;
    end_ = next_ = nullptr;
  }

  [[gnu::noinline]] void open(std::size_t size) {
    close();
    const std::size_t capacity = pooling ? std::max(chunk_size, size) : size;
    next_ = static_cast<std::byte*>(heap_.allocate(capacity));
    open_ = {next_, capacity, {}};
    end_ = next_ + capacity;
    bytes_ += capacity;
  }

  Heap& heap_;
  std::byte* next_ = nullptr;
  std::byte* end_ = nullptr;
  Moment floor_;
  Moment latest_;
  Chunk open_;
  std::vector<Chunk> closed_;
  std::size_t bytes_ = 0;
};

/// A pointer into history, with the latest moment that lies behind it. Committed history is freed without unlinking
/// it, so a link may dangle. It is safe to follow exactly when that moment is not before the follower's own, which is
/// never before GVT. Starting a new epoch voids every link at once; epoch 0 is never current.
template <class Record>
struct Link {
  std::uint64_t time_bits = 0;
  std::uint32_t stage = 0;
  std::uint32_t epoch = 0;
  Record* record = nullptr;

  static Link to(Record* record, Moment latest, std::uint32_t epoch) {
    return {latest.time_bits, latest.stage, epoch, record};
  }

  [[nodiscard]] Moment latest() const { return {time_bits, stage}; }
  [[nodiscard]] bool reaches(Moment moment, std::uint32_t current_epoch) const {
    return latest() >= moment && epoch == current_epoch;
  }
};

}  // namespace mw::detail
