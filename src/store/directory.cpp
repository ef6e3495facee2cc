#include "store/directory.hpp"

#include <bit>
#include <cstring>
#include <mutex>
#include <utility>

#include "base/hash.hpp"

namespace mw::detail {
namespace {

/// Neighbours in memory belong to different CLPs, so a little is spent to give each whole cache lines.
std::size_t total_size(const Housing& housing) {
  const std::size_t size = housing.before + sizeof(Object) + housing.row + housing.after;
  const std::size_t whole_lines = (size + cache_line - 1) / cache_line * cache_line;
  return whole_lines - size <= cache_line / 2 ? whole_lines : size;
}

}  // namespace

Directory::Directory(const Housing& housing) : housing_(housing), home_size_(total_size(housing)) {}

Directory::Slot& Directory::Shard::slot_for(Id id) {
  const std::size_t mask = slots.size() - 1;
  std::size_t at = (mix(id.value) / shard_count) & mask;
  while (slots[at].object != nullptr && slots[at].id != id) at = (at + 1) & mask;
  return slots[at];
}

void Directory::rehash(Shard& shard, std::size_t size) {
  for (const Slot& slot : std::exchange(shard.slots, std::vector<Slot>(size))) {
    if (slot.object != nullptr) shard.slot_for(slot.id) = slot;
  }
  Whereabouts& where = whereabouts_[&shard - shards_.data()];
  where.slots.store(shard.slots.data(), std::memory_order_relaxed);
  where.mask.store(size - 1, std::memory_order_relaxed);
}

void Directory::expect(Id id) const {
  if (id.value < numbered_count_) return prefetch_to_write(&numbered(id.value));
  const std::uint64_t hash = mix(id.value);
  const Whereabouts& where = whereabouts_[hash % shard_count];
  if (const Slot* slots = where.slots.load(std::memory_order_relaxed))
    prefetch_to_write(slots + (hash / shard_count & where.mask.load(std::memory_order_relaxed)));
  prefetch_to_write(&shards_[hash % shard_count]);
}

Directory::Shard& Directory::shard_for(Id id) { return shards_[mix(id.value) % shard_count]; }

Housing Directory::housing_for(Id id) const {
  return id.value < id_limit ? housing_ : Housing{.row = housing_.subscription_row};
}

Object* Directory::build(Id id, void* memory, ClpIndex holder) const {
  const Housing housing = housing_for(id);

  std::memset(memory, 0, total_size(housing));
  auto* object = new (static_cast<std::byte*>(memory) + housing.before) Object;
  object->id = id;
  object->row_size = static_cast<std::uint16_t>(housing.row);
  object->holder = holder;
  return object;
}

Object* Directory::find_hashed(Id id) {
  Shard& shard = shard_for(id);
  const std::scoped_lock lock(shard.lock);
  return shard.slot_for(id).object;
}

Object& Directory::obtain_hashed(Id id, Heap& heap, ClpIndex holder) {
  Shard& shard = shard_for(id);
  const std::scoped_lock lock(shard.lock);
  Slot& slot = shard.slot_for(id);
  if (slot.object != nullptr) return *slot.object;
  Object* object = build(id, heap.allocate(total_size(housing_for(id))), holder);
  slot = {id, object};
  if (++shard.used * 2 > shard.slots.size()) rehash(shard, shard.slots.size() * 2);
  return *object;
}

Object& Directory::obtain_numbered(Id id, Heap& heap) {
  constexpr std::uint64_t widest_gap = 8;
  // Once one id is hashed, the table must not grow over it.
  numbering_ = numbering_ && id.value < numbered_count_ + widest_gap;
  for (; numbering_ && numbered_count_ <= id.value; ++numbered_count_) {
    const std::size_t place = numbered_count_ % homes_in_page;
    if (place == 0) pages_.push_back(static_cast<std::byte*>(heap.allocate(homes_in_page * home_size_)));
    if (place + 8 < homes_in_page) prefetch_to_write(pages_.back() + (place + 8) * home_size_, home_size_);
    build({numbered_count_}, pages_.back() + place * home_size_, 0);
  }
  return obtain(id, heap, 0);
}

std::size_t Directory::size_of_part(std::size_t part, std::size_t parts) const {
  std::size_t count = first_number(part + 1, parts) - first_number(part, parts);
  for (std::size_t shard = part; shard < shard_count; shard += parts) count += shards_[shard].used;
  return count;
}

void Directory::sweep(std::size_t shard_index, Heap& heap, const std::function<void(Object&)>& retire) {
  Shard& shard = shards_[shard_index];
  for (std::size_t i = 0; i < shard.slots.size(); ++i) {
    if (i + lookahead < shard.slots.size()) prefetch_type(shard.slots[i + lookahead].object);
    Object* object = shard.slots[i].object;
    if (object == nullptr || std::exchange(object->referenced, false) || object->type != no_type) continue;
    retire(*object);
    const Housing housing = housing_for(object->id);
    heap.release(reinterpret_cast<std::byte*>(object) - housing.before, total_size(housing));
    shard.slots[i] = {};
    --shard.used;
  }
  rehash(shard, std::bit_ceil(shard.used * 4 + 4));
}

}  // namespace mw::detail
