#include "store/index.hpp"

#include <algorithm>
#include <bit>
#include <memory>

namespace mw::detail {

Index::Index(const Type& type, std::size_t number, const std::uint32_t& epoch)
    : type_(type),
      binning_(*type.indexes[number]),
      next_(number + 1 < type.indexes.size() ? std::make_unique<Index>(type, number + 1, epoch) : nullptr),
      epoch_(epoch),
      steps_{1, static_cast<std::uint64_t>(tiling_.tiles().x)} {
  const std::uint64_t possible_tiles = steps_[1] * tiling_.tiles().y;
  const std::uint64_t largest_table = type.geometry != nullptr ? 1U << 18U : 1U << 16U;
  table_ = std::vector<std::atomic<Tile*>>(std::bit_ceil(std::min(possible_tiles, largest_table)));
  if (possible_tiles <= table_.size()) return;
  // 2^64 divided by the plastic number and by its square, which spread any patch of tiles evenly over the table.
  steps_ = {0xc13fa9a902a6328f, 0x91e10da5c79e7b1d};
  shift_ = 64 - std::countr_zero(table_.size());
}

Index& Index::narrowest(const Criteria& criteria) {
  // Only indexes by value come several to a type, and they have one run of bins.
  const auto bins = [&](const Index& index) {
    const BinRun run = index.binning_.footprint(criteria).columns.runs[0];
    return run.last - run.first;
  };
  Index& other = next_->best_for(criteria);
  return bins(other) < bins(*this) ? other : *this;
}

Tile& Index::add(Bin place, Heap& heap, ClpIndex holder) {
  const std::scoped_lock lock(holdings_mutex_);
  if (Tile* raced = find(place)) return *raced;
  auto* tile = new (heap.allocate(tile_size())) Tile;
  std::uninitialized_default_construct_n(tile->pages(), pages_in_tile());
  tile->place = place;
  tile->holder = holder;
  hold(*tile);
  return *tile;
}

Index::Holding& Index::holding_of(ClpIndex holder) {
  while (holdings_.size() <= holder) holdings_.emplace_back(type_);
  return holdings_[holder];
}

void Index::hold(Tile& tile) {
  Holding& holding = holding_of(tile.holder);
  holding.tiles.push_back(&tile);
  tile.port = &holding.port;
  tile_count_ += 1;
  std::atomic<Tile*>& head = table_[bucket(tile.place)];
  tile.next = head.load(std::memory_order_relaxed);
  head.store(&tile, std::memory_order_release);
}

bool Index::is_wide(const Footprint& footprint) const {
  constexpr std::int64_t most_tiles = 32;
  const auto tiles = [&](const BinRuns& runs) {
    std::int64_t count = 0;
    for (const BinRun& run : runs) count += (run.last >> tiling_.shift) - (run.first >> tiling_.shift) + 1;
    return std::max<std::int64_t>(count, 0);
  };
  return tiles(footprint.columns) * tiles(footprint.rows) > most_tiles;
}

void Index::learn_port(Tile& tile, Moment moment) const {
  const std::scoped_lock lock(tile.lock);
  for (const IndexPage& page : std::span(tile.pages(), pages_in_tile())) {
    for (std::size_t at = 0; at < page.bytes(); at += stride_) tile.port->widen(page.rows + at + sizeof(Id));
  }
  for (const Link<IndexVersion>* link = &tile.versions; link->reaches(moment, epoch_); link = &link->record->earlier) {
    if (link->record->was_present) tile.port->widen(link->record->row());
  }
}

void Index::gather(const Criteria& criteria, std::vector<Tile*>& tiles, Moment moment) {
  tiles.clear();
  const std::scoped_lock lock(holdings_mutex_);
  for (Holding& holding : holdings_) {
    if (!holding.port.has_learnt() && criteria.test_count > 0) {
      for (Tile* tile : holding.tiles) learn_port(*tile, moment);
      holding.port.learn(moment);
    }
    if (holding.port.admits(criteria, moment)) {
      tiles.insert(tiles.end(), holding.tiles.begin(), holding.tiles.end());
    } else {
      ++pruned_visits_;
    }
  }
}

void Index::widen_port_now(const Tile& tile, const std::byte* row) { tile.port->widen(row); }

std::size_t Index::rows_in(Tile& tile) const {
  std::size_t bytes = 0;
  for (const IndexPage& page : std::span(tile.pages(), pages_in_tile())) bytes += page.bytes();
  return bytes / stride_;
}

std::size_t Index::row_count() const {
  std::size_t count = 0;
  for_each_tile([&](Tile& tile) { count += rows_in(tile); });
  return count;
}

void Index::for_each_tile(const std::function<void(Tile&)>& visit) const {
  for (const Holding& holding : holdings_) {
    for (Tile* tile : holding.tiles) visit(*tile);
  }
}

std::vector<Tile*> Index::tiles() {
  const std::scoped_lock lock(holdings_mutex_);
  std::vector<Tile*> all;
  for (const Holding& holding : holdings_) all.insert(all.end(), holding.tiles.begin(), holding.tiles.end());
  return all;
}

void Index::move_tiles(std::span<const TileMove> moves) {
  if (moves.empty()) return;
  const std::scoped_lock lock(holdings_mutex_);
  for (const auto& [tile, to] : moves) {
    Holding& holding = holding_of(to);
    holding.tiles.push_back(tile);
    if (holding.port.has_learnt()) holding.port.forget();
    const std::scoped_lock tile_lock(tile->lock);
    tile->holder = to;
    tile->port = &holding.port;
  }
  for (Holding& holding : holdings_)
    std::erase_if(holding.tiles, [&](const Tile* tile) { return tile->port != &holding.port; });
}

void Index::sweep(Heap& heap) {
  const std::vector<Tile*> tiles = this->tiles();
  for (const Tile* tile : tiles) table_[bucket(tile->place)].store(nullptr, std::memory_order_relaxed);
  ++sweeps_;
  holdings_.clear();
  tile_count_ = 0;
  for (Tile* tile : tiles) {
    const IndexPage* first = tile->pages();
    if (std::any_of(first, first + pages_in_tile(), [](const IndexPage& page) { return page.capacity != 0; })) {
      hold(*tile);
    } else {
      heap.release(tile, tile_size());
    }
  }
}

}  // namespace mw::detail
