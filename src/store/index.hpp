#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include "base/scratch.hpp"
#include "space/geometry.hpp"
#include "store/index_page.hpp"
#include "store/object.hpp"
#include "store/port.hpp"

namespace mw::detail {

/// A bin's place in its tile.
struct BinInTile {
  std::uint8_t x = 0;
  std::uint8_t y = 0;
  friend bool operator==(const BinInTile&, const BinInTile&) = default;
};

/// From the moment in the Link that leads here, an object's row in one bin differs. What it was until then follows this
/// record. It lies in the writer's Journal, and the tile's lock guards it.
struct IndexVersion {
  Link<IndexVersion> earlier;
  Id id;
  BinInTile bin;
  bool was_present = false;

  std::byte* row() { return reinterpret_cast<std::byte*>(this + 1); }
};

/// A square of bins with their latest rows, their older ones and the queries that read them. It is the unit
/// that CLPs hold and trade. The Index owns it, and its pages follow it in memory.
struct Tile {
  SpinLock lock;                // while several CLPs run, guards all but `place` and `next`
  std::uint8_t lent_pages = 0;  // a bit for each page whose rows an event of the holder may still be looking at
  ClpIndex holder = 0;
  Bin place;
  std::uint32_t lent_at : 31 = 0;           // the upper half of the time of the last such event, which has no sign
  std::uint32_t has_foreign_reads : 1 = 0;  // `foreign_reads` has ever been used
  Link<IndexVersion> versions;              // latest first
  Link<ReadRecord> reads;                   // by the holder

  // Most events need none of these, which lie beyond the one cache line that is prefetched.
  Link<ReadRecord> foreign_reads;  // apart, or one from far ahead would make each write walk all that were logged since
  Tile* next = nullptr;            // in its bucket of the table
  Port* port = nullptr;            // its holder's

  Link<ReadRecord>& log_for(ClpIndex reader) {
    if (reader == holder) return reads;
    has_foreign_reads = 1;
    return foreign_reads;
  }
  IndexPage* pages() { return reinterpret_cast<IndexPage*>(this + 1); }
};
static_assert(offsetof(Tile, foreign_reads) <= cache_line);

struct TileMove {
  Tile* tile;
  ClpIndex to;
};

/// The objects of one type, arranged for range queries: each living one has a copy of its latest row in the bin that
/// the Binning gives. Tiles exist only where objects or queries have been, so an empty area costs nothing. The Store
/// owns it. It is thread safe except where noted, and each tile has its own lock.
class Index {
 public:
  /// The type's index of this number, and those after it.
  Index(const Type& type, std::size_t number, const std::uint32_t& epoch);

  /// The type's next index, if it has one.
  [[nodiscard]] Index* next() const { return next_.get(); }
  /// Of this one and those after it, the one in which the query covers the fewest bins.
  Index& best_for(const Criteria& criteria) { return next_ ? narrowest(criteria) : *this; }
  [[nodiscard]] const Type& type() const { return type_; }
  [[nodiscard]] const Binning& binning() const { return binning_; }
  [[nodiscard]] const Tiling& tiling() const { return tiling_; }
  [[nodiscard]] std::size_t stride() const { return stride_; }
  /// At most how many bytes of hits a byte of rows makes.
  [[nodiscard]] std::size_t hits_per_row_byte() const { return hits_per_row_byte_; }

  [[nodiscard]] std::size_t pages_in_tile() const { return tiling_.side(); }
  [[nodiscard]] BinInTile bin_in_tile(Bin bin) const {
    return {static_cast<std::uint8_t>(tiling_.in_tile(bin).x), static_cast<std::uint8_t>(tiling_.in_tile(bin).y)};
  }

  [[nodiscard]] Tile* find(Bin place) const {
    // Acquire: a tile is complete before `add` publishes it.
    Tile* tile = table_[bucket(place)].load(std::memory_order_acquire);
    while (tile != nullptr && tile->place != place) tile = tile->next;
    return tile;
  }
  /// For prefetching: probably the tile, without reading it.
  [[nodiscard]] Tile* guess(Bin place) const { return table_[bucket(place)].load(std::memory_order_acquire); }

  /// Tiles stay where they are until this changes.
  [[nodiscard]] std::uint32_t sweeps() const { return sweeps_; }

  Tile& obtain(Bin place, Heap& heap, ClpIndex holder) {
    Tile* tile = find(place);
    return tile != nullptr ? *tile : add(place, heap, holder);
  }

  /// Whether a query covers so many tiles that it had better ask the CLPs which ones exist.
  [[nodiscard, gnu::noinline]] bool is_wide(const Footprint& footprint) const;

  /// The tiles of each CLP whose port admits the query.
  [[gnu::noinline]] void gather(const Criteria& criteria, std::vector<Tile*>& tiles, Moment moment);

  /// To be called after a row is put in a tile, under its lock.
  void widen_port(const Tile& tile, const std::byte* row) const {
    if (has_wide_readers()) widen_port_now(tile, row);
  }

  /// Relaxed: a wide reader sets this before it locks a tile or the holdings, and a writer tests it after locking
  /// them, so a writer that the reader missed sees it.
  void expect_wide_readers() {
    if (!has_wide_readers()) wide_readers_.store(true, std::memory_order_relaxed);
  }
  [[nodiscard]] bool has_wide_readers() const { return wide_readers_.load(std::memory_order_relaxed); }

  /// Lets `add` extend the log of wide queries. Such readers take turns, but no writer waits for them.
  template <class Add>
  void log_wide_read(Add add) {
    const std::scoped_lock lock(wide_lock_);
    Link<ReadRecord> log = wide_reads_.load();
    add(log);
    wide_reads_.store(log);
  }
  /// Its records do not change, so it can be walked without a lock.
  [[nodiscard]] Link<ReadRecord> wide_reads() const { return wide_reads_.load(); }

  [[nodiscard]] std::size_t tile_count() const { return tile_count_; }
  std::vector<Tile*> tiles();
  /// No event of a tile's old holder may be running, since it could have borrowed rows.
  void move_tiles(std::span<const TileMove> moves);

  // The rest needs all CLPs at rest.

  [[nodiscard]] std::size_t rows_in(Tile& tile) const;
  [[nodiscard]] std::size_t row_count() const;
  [[nodiscard]] std::uint64_t pruned_visits() const { return pruned_visits_; }
  void for_each_tile(const std::function<void(Tile&)>& visit) const;
  /// Frees the empty tiles and lets the ports learn afresh. Needs all history committed.
  void sweep(Heap& heap);

 private:
  /// What one CLP holds of this type.
  struct Holding {
    explicit Holding(const Type& type) : port(type) {}

    std::vector<Tile*> tiles;
    Port port;
  };

  [[nodiscard]] std::size_t bucket(Bin place) const {
    return (static_cast<std::uint32_t>(place.x) * steps_[0] + static_cast<std::uint32_t>(place.y) * steps_[1]) >>
           shift_;
  }

  [[nodiscard]] std::size_t tile_size() const { return sizeof(Tile) + pages_in_tile() * sizeof(IndexPage); }

  [[gnu::noinline]] Tile& add(Bin place, Heap& heap, ClpIndex holder);
  [[gnu::noinline]] Index& narrowest(const Criteria& criteria);
  void hold(Tile& tile);
  Holding& holding_of(ClpIndex holder);
  [[gnu::noinline]] static void widen_port_now(const Tile& tile, const std::byte* row);
  void learn_port(Tile& tile, Moment moment) const;

  const Type& type_;
  const Binning& binning_;
  std::unique_ptr<Index> next_;
  const std::uint32_t& epoch_;
  Tiling tiling_ = binning_.tiling;
  std::size_t stride_ = binning_.stride;
  std::size_t hits_per_row_byte_ = stride_ >= sizeof(Hit) ? 1 : sizeof(Hit) / sizeof(Id);

  std::array<std::uint64_t, 2> steps_;  // from one tile's bucket to the next one's, along each axis
  unsigned shift_ = 0;
  std::uint32_t sweeps_ = 0;
  std::vector<std::atomic<Tile*>> table_;
  std::atomic<bool> wide_readers_{false};

  alignas(64) std::mutex holdings_mutex_;  // taken before a tile's lock, except while nobody searches this index
  std::deque<Holding> holdings_;
  Relaxed<std::size_t> tile_count_;
  std::uint64_t pruned_visits_ = 0;

  SpinLock wide_lock_;
  alignas(64) Published<Link<ReadRecord>, std::atomic> wide_reads_;
};

}  // namespace mw::detail
