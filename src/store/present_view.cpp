#include "store/present_view.hpp"

#include <boost/sort/pdqsort/pdqsort.hpp>
#include <mutex>

#include "base/assert.hpp"
#include "base/memory_meter.hpp"
#include "store/scan.hpp"

namespace mw::detail {

ObjectRead PresentView::read(Object& object, const ReadSet& read_set) {
  return {{object.type, object.row()}, read_set.claims != 0 ? object.claimed_at(key_.moment()) : 0};
}

[[gnu::flatten]] std::span<const Hit> PresentView::search(Index& index, const Criteria& criteria) {
  MW_ASSERT(!shared_ || index.type().role == Role::subscription);
  Scan scan(index, criteria, hits_);
  if (scan.is_wide()) {
    index.expect_wide_readers();
    index.gather(criteria, tiles_, key_.moment());
    scan.for_each_of(tiles_, [&](Tile& tile, const TilePart& part) { scan.add(tile.pages(), part); });
  } else {
    scan.for_each_place([&](Bin place, const TilePart& part) {
      if (Tile* tile = index.find(place)) scan.add(tile->pages(), part);
    });
  }
  return scan.finish();
}

[[gnu::flatten]] bool PresentView::read_square(const DenseField& dense, const Square& square, std::byte* values) {
  dense.copy(square, values);
  return true;
}

bool PresentView::pick_cell(FieldStore& field, const Limits& wanted, Random& random, std::optional<Cell>& cell) {
  const std::scoped_lock lock(field.index.mutex);
  const CellIndex::Value* value = field.index_cells(wanted);
  if (value != nullptr) cell = field.pick(value->latest, random);
  return value != nullptr;
}

std::span<const Hit> PresentView::list(const Type& type, const Criteria& criteria, const HeapFork& fork) {
  const Directory& directory = store_.directory();
  const bool takes_all = criteria.shape == Shape::everywhere && criteria.test_count == 0 && !criteria.except;
  std::vector<std::span<Hit>> parts(directory.parts_for_tasks());
  Hit* const hits = reinterpret_cast<Hit*>(hits_.room(0, directory.size() * sizeof(Hit)));
  for (std::size_t part = 0, before = 0; part < parts.size(); before += parts[part++].size())
    parts[part] = {hits + before, directory.size_of_part(part, parts.size())};

  const auto fill = [&](std::size_t part, Heap& /*heap*/) {
    Hit* next = parts[part].data();
    directory.for_each_in_part(part, parts.size(), [&](const Object& object) {
      if (object.type != type.index || !(takes_all || criteria.matches(type, object.id, object.row()))) return;
      *next = {{}, object.id_and_row()};
      if (criteria.shape != Shape::everywhere) type.geometry->contains(criteria, object.row(), *next);
      ++next;
    });
    parts[part] = {parts[part].data(), next};
  };
  parts.size() == 1 ? fill(0, heap_) : fork(parts.size(), fill);

  Hit* end = hits;
  for (const std::span<Hit> part : parts)
    end = part.data() == end ? end + part.size() : std::copy(part.begin(), part.end(), end);
  const std::span<Hit> found(hits, end);
  hits_.allocate(found.size_bytes());
  if (directory.hashed_count() > 0) Scan::sort_by_id(found);
  return found;
}

template <class Change>
void PresentView::edit(Index& index, Bin bin, const std::byte* row, Change change) {
  Tile& tile = index.obtain(index.tiling().tile_of(bin), heap_, clp_);
  if (shared_ && last_edited_.mutex() != &tile.lock) {
    last_edited_ = {};
    last_edited_ = std::unique_lock(tile.lock);
  }
  const auto [x, y] = index.tiling().in_tile(bin);
  change(tile.pages()[y], x);
  if (row != nullptr) index.widen_port(tile, row);
}

inline void PresentView::reindex(Index& index, Id id, const std::byte* before, const std::byte* after) {
  const Bin from = before != nullptr ? index.binning().bin_of(id, before) : Bin{};
  const Bin to = after != nullptr ? index.binning().bin_of(id, after) : Bin{};
  const std::size_t stride = index.stride();
  if (before != nullptr && after != nullptr && index.tiling().share_page(from, to)) {
    return edit(index, to, after, [&](IndexPage& page, unsigned x) {
      from == to ? page.assign(x, id, after, stride) : page.move(index.bin_in_tile(from).x, x, id, after, stride);
    });
  }
  if (before != nullptr)
    edit(index, from, nullptr, [&](IndexPage& page, unsigned x) { page.erase(x, id, stride, heap_); });
  if (after != nullptr)
    edit(index, to, after, [&](IndexPage& page, unsigned x) { page.insert(x, id, after, stride, heap_); });
}

void PresentView::admit(Object& object, const Image& image) {
  object.type = image.type;
  copy_row(object.row(), image.row, object.row_size);
  if (store_.index(image.type) != nullptr) unindexed_.push_back(&object);
}

PresentView::Unindexed PresentView::placed(std::size_t admitted) const {
  const Object& object = *unindexed_[admitted];
  const Index& index = *store_.index(object.type);
  const Bin bin = index.binning().bin_of(object.id, object.row());
  const Bin tile = index.tiling().tile_of(bin);
  const auto [x, y] = index.bin_in_tile(bin);
  // Any order is right, so the bits may overflow.
  const std::uint64_t tile_number = static_cast<std::uint64_t>(tile.y) * index.tiling().tiles().x + tile.x;
  const std::uint64_t bin_number = (tile_number * IndexPage::most_bins + y) * IndexPage::most_bins + x;
  return {(bin_number << 24U) + admitted % (1U << 24U), &object};
}

void PresentView::index_in_order(std::span<Unindexed> objects) {
  boost::sort::pdqsort_branchless(objects.begin(), objects.end(),
                                  [](const Unindexed& a, const Unindexed& b) { return a.place < b.place; });
  const Sharing sharing(*this, true);
  for (std::size_t i = 0; i < objects.size(); ++i) {
    if (i + longest_burst < objects.size()) prefetch(&objects[i + longest_burst].object->type, cache_line);
    const Object& object = *objects[i].object;
    for (Index* index = store_.index(object.type); index != nullptr; index = index->next())
      reindex(*index, object.id, nullptr, object.row());
  }
}

/// A sample sort: each task divides its share among the ranges, and then sorts one range.
void PresentView::index_admitted(const HeapFork& fork) {
  constexpr std::size_t objects_worth_a_task = 8192;
  constexpr std::size_t most_tasks = 128;
  constexpr std::size_t samples_for_range = 16;
  const std::size_t count = unindexed_.size();
  if (count == 0) return;
  const std::size_t tasks = std::min(count / objects_worth_a_task + 1, most_tasks);
  std::vector<std::uint64_t> samples;
  for (std::size_t i = 0; tasks > 1 && i < tasks * samples_for_range; ++i)
    samples.push_back(placed(mix(i) % count).place);
  std::ranges::sort(samples);
  std::vector<std::uint64_t> range_ends;
  for (std::size_t range = 1; range < tasks; ++range) range_ends.push_back(samples[range * samples_for_range]);

  std::vector<std::vector<std::vector<Unindexed>>> shares(tasks);  // by task and range
  fork(tasks, [&](std::size_t task, Heap& /*heap*/) {
    shares[task].resize(tasks);
    for (std::size_t i = count * task / tasks; i < count * (task + 1) / tasks; ++i) {
      if (i + longest_burst < count) prefetch(&unindexed_[i + longest_burst]->type, cache_line);
      const Unindexed object = placed(i);
      shares[task][std::ranges::upper_bound(range_ends, object.place) - range_ends.begin()].push_back(object);
    }
  });
  unindexed_.clear();
  fork(tasks, [&](std::size_t range, Heap& heap) {
    std::vector<Unindexed> objects;
    for (auto& share : shares) std::ranges::copy(std::exchange(share[range], {}), std::back_inserter(objects));
    PresentView(store_, heap, clp_).index_in_order(objects);
  });
  if (tasks > most_tasks / 4) release_free_memory();  // the CLPs' arenas could not reuse it
}

[[gnu::flatten]] void PresentView::write(Object& object, const Write& write) {
  MW_ASSERT(key_.phase() != Phase::activations && !object.versions.reaches(key_.moment(), store_.epoch()));
  store_.for_each_index_of(
      {object.type, object.row()}, write.after,
      [&](Index& index, const std::byte* before, const std::byte* after) { reindex(index, object.id, before, after); });
  if (FieldStore* field = store_.field_of(object.type)) field->update_copies(object.id, object.row(), write.after.row);
  object.type = write.after.type;
  if (write.after) copy_row(object.row(), write.after.row, object.row_size);
  object.claim_at(key_.moment(), write.claims);
}

}  // namespace mw::detail
