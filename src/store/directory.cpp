#include "store/directory.hpp"

#include <bit>
#include <cstring>
#include <mutex>
#include <utility>

#include "base/hash.hpp"

namespace mw::detail {
namespace {

/// Neighbours in memory belong to different CLPs, so a little is spent to give each whole cache lines.
std::size_t total_size(const ObjectLayout& layout) {
  const std::size_t size = layout.before + sizeof(Object) + layout.row + layout.after;
  const std::size_t whole_lines = (size + cache_line - 1) / cache_line * cache_line;
  return whole_lines - size <= cache_line / 2 ? whole_lines : size;
}

}  // namespace

Directory::Directory(const ObjectLayout& layout) : layout_(layout), object_size_(total_size(layout)) {}

Directory::Bucket& Directory::Shard::bucket_for(Id id) {
  const std::size_t mask = buckets.size() - 1;
  std::size_t at = (mix(id.value) / shard_count) & mask;
  while (buckets[at].object != nullptr && buckets[at].id != id) at = (at + 1) & mask;
  return buckets[at];
}

void Directory::rehash(Shard& shard, std::size_t size) {
  for (const Bucket& bucket : std::exchange(shard.buckets, std::vector<Bucket>(size))) {
    if (bucket.object != nullptr) shard.bucket_for(bucket.id) = bucket;
  }
  BucketsHint& where = hints_[&shard - shards_.data()];
  where.buckets.store(shard.buckets.data(), std::memory_order_relaxed);
  where.mask.store(size - 1, std::memory_order_relaxed);
}

void Directory::expect(Id id) const {
  if (id.value < numbered_count_) return prefetch_to_write(&numbered(id.value), sizeof(Object) + sizeof(Id));
  const std::uint64_t hash = mix(id.value);
  const BucketsHint& where = hints_[hash % shard_count];
  if (const Bucket* buckets = where.buckets.load(std::memory_order_relaxed))
    prefetch_to_write(buckets + (hash / shard_count & where.mask.load(std::memory_order_relaxed)));
  prefetch_to_write(&shards_[hash % shard_count]);
}

Directory::Shard& Directory::shard_for(Id id) { return shards_[mix(id.value) % shard_count]; }

ObjectLayout Directory::layout_for(Id id) const {
  return id.value < id_limit ? layout_ : ObjectLayout{.row = layout_.subscription_row};
}

Object* Directory::build(Id id, void* memory, ClpIndex holder) const {
  const ObjectLayout layout = layout_for(id);

  std::memset(memory, 0, total_size(layout));
  auto* object = new (static_cast<std::byte*>(memory) + layout.before) Object;
  object->id = id;
  object->row_size = static_cast<std::uint16_t>(layout.row);
  object->holder = holder;
  return object;
}

Object* Directory::find_hashed(Id id) {
  Shard& shard = shard_for(id);
  const std::scoped_lock lock(shard.lock);
  return shard.bucket_for(id).object;
}

Object& Directory::obtain_hashed(Id id, Heap& heap, ClpIndex holder) {
  Shard& shard = shard_for(id);
  const std::scoped_lock lock(shard.lock);
  Bucket& bucket = shard.bucket_for(id);
  if (bucket.object != nullptr) return *bucket.object;
  Object* object = build(id, heap.allocate(total_size(layout_for(id))), holder);
  bucket = {id, object};
  if ((shard.used += 1) * 2 > shard.buckets.size()) rehash(shard, shard.buckets.size() * 2);
  return *object;
}

Object& Directory::obtain_numbered(Id id, Heap& heap) {
  constexpr std::uint64_t widest_gap = 8;
  // Once one id is hashed, the table must not grow over it.
  numbering_ = numbering_ && id.value < numbered_count_ + widest_gap;
  for (; numbering_ && numbered_count_ <= id.value; ++numbered_count_) {
    const std::size_t place = numbered_count_ % objects_in_page;
    const std::size_t page = numbered_count_ / objects_in_page;
    if (page == pages_.size()) pages_.push_back(static_cast<std::byte*>(heap.allocate(objects_in_page * object_size_)));
    if (place + 8 < objects_in_page) prefetch_to_write(pages_[page] + (place + 8) * object_size_, object_size_);
    build({numbered_count_}, pages_[page] + place * object_size_, 0);
  }
  return obtain(id, heap, 0);
}

void Directory::reserve_numbered(std::size_t count, Heap& heap, const HeapFork& fork) {
  constexpr std::size_t beyond_any_memory = std::size_t{1} << 44U;
  const std::size_t page_size = objects_in_page * object_size_;
  const std::size_t wanted = (numbered_count_ + std::min(count, beyond_any_memory)) / objects_in_page + 1;
  const std::size_t size = (wanted - std::min(wanted, pages_.size())) * page_size;
  if (!numbering_ || size < huge_page) return;
  auto* memory = static_cast<std::byte*>(heap.allocate(size));
  for (std::size_t at = 0; at < size; at += page_size) pages_.push_back(memory + at);
  fork((size - 1) / huge_page + 1, [&](std::size_t part, Heap& /*heap*/) {
    constexpr std::size_t smallest_page = 4096;
    for (std::size_t at = part * huge_page; at < std::min(size, (part + 1) * huge_page); at += smallest_page)
      memory[at] = {};
  });
}

std::size_t Directory::size_of_part(std::size_t part, std::size_t parts) const {
  std::size_t count = first_number(part + 1, parts) - first_number(part, parts);
  for (std::size_t shard = part; shard < shard_count; shard += parts) count += shards_[shard].used;
  return count;
}

void Directory::sweep(std::size_t shard_index, Heap& heap, const std::function<void(Object&)>& retire) {
  Shard& shard = shards_[shard_index];
  for (std::size_t i = 0; i < shard.buckets.size(); ++i) {
    if (i + prefetch_distance < shard.buckets.size()) prefetch_type(shard.buckets[i + prefetch_distance].object);
    Object* object = shard.buckets[i].object;
    if (object == nullptr || std::exchange(object->referenced, false) || object->type != no_type) continue;
    retire(*object);
    const ObjectLayout layout = layout_for(object->id);
    heap.release(reinterpret_cast<std::byte*>(object) - layout.before, total_size(layout));
    shard.buckets[i] = {};
    shard.used -= 1;
  }
  rehash(shard, std::bit_ceil(shard.used * 4 + 4));
}

}  // namespace mw::detail
