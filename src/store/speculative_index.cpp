// The part of SpeculativeView that keeps the index through time. A type's index is never written in the phase in
// which it is searched, so moments are fine enough here.

#include <algorithm>
#include <cstring>
#include <mutex>

#include "base/assert.hpp"
#include "store/speculative_view.hpp"

namespace mw::detail {

void SpeculativeView::reindex(Id id, const Period& period, const Image& before, const Image& after) {
  store_.for_each_index_of(before, after, [&](Index& index, const std::byte* old_row, const std::byte* new_row) {
    const Bin from = old_row != nullptr ? index.binning().bin_of(id, old_row) : Bin{};
    const Bin to = new_row != nullptr ? index.binning().bin_of(id, new_row) : Bin{};
    const bool stays = old_row != nullptr && new_row != nullptr;
    if (stays && from == to) return assign(index, to, id, period, {old_row, new_row});
    if (stays && period.until == Moment::last() && index.tiling().share_page(from, to))
      return move_in_page(index, from, to, id, period, {old_row, new_row});
    if (old_row != nullptr) assign(index, from, id, period, {old_row, nullptr});
    if (new_row != nullptr) assign(index, to, id, period, {nullptr, new_row});
  });
  if (FieldStore* field = store_.field_of(after.type)) update_field(*field, id, period, {before.row, after.row});
}

void SpeculativeView::add_index_version(Link<IndexVersion>& at, Moment moment, const IndexVersion& version,
                                        const std::byte* row, std::size_t row_size) {
  auto* added = new (journal_.allocate(sizeof(IndexVersion) + row_size, moment))
      IndexVersion{at, version.id, version.bin, row != nullptr};
  if (row != nullptr) copy_row(added->row(), row, row_size);
  at = Link<IndexVersion>::to(added, moment, store_.epoch());
}

/// The holder never writes while one of its events looks at the rows. Anyone else leaves it the old ones, until GVT has
/// passed that event. If it is speculative it is in the tile's log, and if safe it comes before the write's `moment`.
IndexPage& SpeculativeView::page_to_write(Tile& tile, unsigned y, Moment moment) {
  MW_ASSERT(tile.lock.is_held());
  IndexPage& page = tile.pages()[y];
  if (tile.holder != clp_ && (tile.lent_pages & bit(y)) != 0 && page.capacity != 0) [[unlikely]] {
    const std::span<std::byte> old = page.relocate(heap_);
    // The log alone would not do, since it may also hold a read from far ahead.
    const Moment lent_until{std::uint64_t{tile.lent_at} << 32U | UINT32_MAX, UINT32_MAX};
    journal_.adopt(old.data(), old.size(), std::min(std::max(tile.reads.latest(), moment), lent_until));
    tile.lent_pages &= static_cast<std::uint8_t>(~bit(y));
  }
  return page;
}

/// Makes the versions from `link` back say that the bin holds `after` instead of `before` in the period.
void SpeculativeView::amend_index_versions(Link<IndexVersion>* link, const Period& period, const IndexVersion& version,
                                           const Rows& rows, std::size_t row_size) {
  for (; link->reaches(period.from.next(), store_.epoch()); link = &link->record->earlier) {
    IndexVersion& inside = *link->record;
    if (inside.id != version.id || inside.bin != version.bin || link->latest() > period.until) continue;
    inside.was_present = rows.after != nullptr;
    if (rows.after != nullptr) copy_row(inside.row(), rows.after, row_size);
  }
  // Of several versions of one moment the oldest counts, since `rewind` applies it last. Nobody searches before a safe
  // event.
  if (period.from > last_safe_) add_index_version(*link, period.from, version, rows.before, row_size);
}

/// Calls `change` with the bin's tile, locked, and invalidates the queries in the period that match either row.
template <class Change>
void SpeculativeView::edit(Index& index, Bin bin, Id id, const Period& period, const Rows& rows, Change change) {
  const auto misled = [&](const ReadRecord& read) {
    const auto matches = [&](const std::byte* row) {
      return row != nullptr && read.criteria->matches(index.type(), id, row);
    };
    return matches(rows.before) || matches(rows.after);
  };
  const auto invalidate_readers = [&](const Link<ReadRecord>& log) {
    log_.invalidate(log, Key::first_of(period.from), Key::first_of(period.until), misled);
  };

  Tile& tile = index.obtain(index.tiling().tile_of(bin), heap_, clp_);
  {
    const std::scoped_lock lock(tile.lock);
    change(tile);
    invalidate_readers(tile.reads);
    if (tile.has_foreign_reads) invalidate_readers(tile.foreign_reads);
    if (rows.after != nullptr) index.widen_port(tile, rows.after);
  }
  // In this order: a wide reader logs before it asks the port, so it either finds the port wide or is found here.
  if (index.has_wide_readers()) invalidate_readers(index.wide_reads());
}

/// Makes one bin hold another row for the period. Versions are never taken out: undoing a write assigns the old value
/// again.
void SpeculativeView::assign(Index& index, Bin bin, Id id, const Period& period, const Rows& rows) {
  const std::size_t row_size = index.stride() - sizeof(Id);
  const IndexVersion version{{}, id, index.bin_in_tile(bin)};
  edit(index, bin, id, period, rows, [&](Tile& tile) {
    Link<IndexVersion>* link = &tile.versions;
    if (period.until != Moment::last()) {
      while (link->reaches(period.until.next(), store_.epoch())) link = &link->record->earlier;
      add_index_version(*link, period.until, version, rows.after, row_size);
    } else if (IndexPage& page = page_to_write(tile, version.bin.y, period.from); rows.after == nullptr) {
      page.erase(version.bin.x, id, index.stride(), heap_);
    } else if (rows.before == nullptr) {
      page.insert(version.bin.x, id, rows.after, index.stride(), heap_);
    } else {
      page.assign(version.bin.x, id, rows.after, index.stride());
    }
    amend_index_versions(link, period, version, rows, row_size);
  });
}

/// For a period that lasts to the end.
void SpeculativeView::move_in_page(Index& index, Bin from, Bin to, Id id, const Period& period, const Rows& rows) {
  const std::size_t row_size = index.stride() - sizeof(Id);
  const IndexVersion leaving{{}, id, index.bin_in_tile(from)};
  const IndexVersion coming{{}, id, index.bin_in_tile(to)};
  edit(index, to, id, period, rows, [&](Tile& tile) {
    page_to_write(tile, coming.bin.y, period.from).move(leaving.bin.x, coming.bin.x, id, rows.after, index.stride());
    amend_index_versions(&tile.versions, period, leaving, {rows.before, nullptr}, row_size);
    amend_index_versions(&tile.versions, period, coming, {nullptr, rows.after}, row_size);
  });
}

/// The tile's pages as they were at this event's key, as far as the part needs them.
[[gnu::noinline]] const IndexPage* SpeculativeView::rewind(const Index& index, Tile& tile, const TilePart& part) {
  later_versions_.clear();
  for (const Link<IndexVersion>* link = &tile.versions; link->reaches(key_.moment(), store_.epoch());
       link = &link->record->earlier) {
    const auto [x, y] = link->record->bin;
    if (x >= part.columns.first && x <= part.columns.last && y >= part.rows.first && y <= part.rows.last)
      later_versions_.push_back(link->record);
  }
  if (later_versions_.empty()) return tile.pages();

  auto* pages = reinterpret_cast<IndexPage*>(rows_.allocate(index.pages_in_tile() * sizeof(IndexPage)));
  std::copy_n(tile.pages(), index.pages_in_tile(), pages);
  Mask copied = 0;
  for (IndexVersion* version : later_versions_) {
    IndexPage& page = pages[version->bin.y];
    if ((copied & bit(version->bin.y)) == 0) {
      copied |= bit(version->bin.y);
      std::byte* rows = rows_.allocate(page.bytes() + later_versions_.size() * index.stride());
      std::copy_n(page.rows, page.bytes(), rows);
      page.rows = rows;
    }
    page.assign(version->bin.x, version->id, version->was_present ? version->row() : nullptr, index.stride());
  }
  return pages;
}

/// The caller holds the tile's lock, and others may write the tile once it is released. So the hits are copied, unless
/// the rows can be lent: to a query of the holder that is not wide, and if a writer could copy their pages quickly.
void SpeculativeView::filter(Scan& scan, const Index& index, Tile& tile, const TilePart& part, bool may_borrow) {
  MW_ASSERT(tile.lock.is_held());
  constexpr std::size_t most_lent = std::size_t{32} << 10U;
  const IndexPage* pages =
      tile.versions.reaches(key_.moment(), store_.epoch()) ? rewind(index, tile, part) : tile.pages();
  std::size_t bytes = 0;
  for (int y = part.rows.first; y <= part.rows.last; ++y) {
    bytes += pages[y].bytes();
    asm("" : "+r"(bytes));  // vector code is slower for so few
  }
  if (may_borrow && tile.holder == clp_ && bytes <= most_lent) {
    tile.lent_pages |= static_cast<std::uint8_t>(bit(part.rows.last + 1) - bit(part.rows.first));
    tile.lent_at = (key_.time_bits >> 32U) & INT32_MAX;
    return scan.add(pages, part);
  }
  scan.filter();
  const std::size_t earlier_hits = scan.hits().size();
  scan.add(pages, part);
  scan.filter();
  copy_rows(scan.hits().subspan(earlier_hits), index.stride());
}

[[gnu::noinline]] void SpeculativeView::copy_rows(std::span<Hit> hits, std::size_t stride) {
  std::byte* copy = rows_.allocate(hits.size() * stride);
  const auto copy_all = [&]<std::size_t Half>() {
    for (Hit& hit : hits) {
      std::memcpy(copy, hit.row, Half == 0 ? stride : Half);
      if constexpr (Half != 0) std::memcpy(copy + stride - Half, hit.row + stride - Half, Half);
      hit.row = std::exchange(copy, copy + stride);
    }
  };
  // Two copies of a fixed size that overlap are faster than a call.
  if (stride > 64 || stride < 16) return copy_all.operator()<0>();
  stride > 32 ? copy_all.operator()<32>() : copy_all.operator()<16>();
}

[[gnu::flatten]] std::span<const Hit> SpeculativeView::search(Index& index, const Criteria& criteria) {
  MW_ASSERT(key_.phase() != (index.type().role == Role::subscription ? Phase::subscriptions : Phase::actions));
  Criteria* logged = nullptr;
  if (execution_ != nullptr) {
    logged = static_cast<Criteria*>(journal_.allocate(pooling ? criteria.size() : sizeof(Criteria)));
    copy_row(reinterpret_cast<std::byte*>(logged), reinterpret_cast<const std::byte*>(&criteria), criteria.size());
  }
  const auto log_query = [&](Link<ReadRecord>& log) { log_.add_by_moment(log, *execution_).criteria = logged; };

  Scan scan(index, criteria, hits_);
  if (scan.is_wide()) {
    index.expect_wide_readers();
    if (logged != nullptr) index.log_wide_read(log_query);
    index.gather(criteria, tiles_, key_.moment());
    scan.for_each_of(tiles_, [&](Tile& tile, const TilePart& part) {
      const std::scoped_lock lock(tile.lock);
      filter(scan, index, tile, part, false);
    });
  } else {
    scan.for_each_place([&](Bin place, const TilePart& part) {
      Tile& tile = index.obtain(place, heap_, clp_);
      const std::scoped_lock lock(tile.lock);
      if (logged != nullptr) log_query(tile.log_for(clp_));
      filter(scan, index, tile, part, true);
    });
  }
  return scan.finish();
}

}  // namespace mw::detail
