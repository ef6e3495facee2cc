// The part of SpeculativeView that keeps each object's versions.

#include <array>
#include <mutex>

#include "base/assert.hpp"
#include "store/speculative_view.hpp"

namespace mw::detail {

[[gnu::flatten]] ObjectRead SpeculativeView::read(Object& object, const ReadSet& read_set) {
  const Moment moment = key_.moment();
  std::byte* copy = rows_.allocate(object.row_size);
  const std::scoped_lock lock(object.lock);
  ObjectRead seen{{object.type, object.row()}};
  for (const Link<Version>* link = &object.versions; link->reaches(moment, store_.epoch());
       link = &link->record->earlier) {
    Version& version = *link->record;
    if (version.key > key_) {
      seen.type = version.type_before;
      seen.row = version.row_before();
    } else {
      seen.claimed |= version.claims;
      if ((read_set.claims & ~seen.claimed) == 0) break;
    }
  }
  copy_row(copy, seen.row, object.row_size);
  seen.row = copy;
  if (execution_ != nullptr) log_.add(object.reads, *execution_).read_set = read_set;
  return seen;
}

bool SpeculativeView::has_reads_from(Object& object, Moment moment) const {
  const std::scoped_lock lock(object.lock);
  return object.reads.reaches(moment, store_.epoch());
}

/// Fills `later_`, and returns the link to the newest version that is not later than the key.
Link<Version>& SpeculativeView::find_later_versions(Object& object, const Key& key) {
  MW_ASSERT(object.lock.is_held());
  later_.clear();
  Link<Version>* link = &object.versions;
  for (; link->reaches(key.moment(), store_.epoch()) && link->record->key > key; link = &link->record->earlier) {
    later_.push_back(link->record);
  }
  return *link;
}

Version& SpeculativeView::add_version(Link<Version>& link, Object& object, const Image& before, const Write& write) {
  auto* version = new (journal_.allocate(sizeof(Version) + object.row_size, key_.moment()))
      Version{link, key_, write.touched, write.overwritten, write.claims, before.type};
  copy_row(version->row_before(), before.row, object.row_size);
  link = Link<Version>::to(version, key_.moment(), store_.epoch());
  written_.push_back(&object);
  return *version;
}

[[gnu::flatten]] void SpeculativeView::write(Object& object, const Write& write) {
  const std::scoped_lock lock(object.lock);
  MW_ASSERT(key_.phase() != Phase::activations);
  if (!write.is_sole || object.reads.reaches(key_.moment(), store_.epoch())) return write_among_others(object, write);
  MW_ASSERT(!object.versions.reaches(key_.moment(), store_.epoch()));
  const Image before{object.type, object.row()};
  // Nobody reads before a safe event, and nothing undoes it.
  if (execution_ != nullptr) add_version(object.versions, object, before, write);
  reindex(object.id, {key_.moment(), Moment::last()}, before, {object.type, write.after.row});
  copy_row(object.row(), write.after.row, object.row_size);
}

[[gnu::flatten, gnu::noinline]] void SpeculativeView::write_among_others(Object& object, const Write& write) {
  Link<Version>& link = find_later_versions(object, key_);
  const Image before = later_.empty() ? Image{object.type, object.row()}
                                      : Image{later_.back()->type_before, later_.back()->row_before()};
  // The object ended after this event read it, so the event is invalidated already.
  if (write.touched != every_attribute && before.type != write.after.type) return;

  Version& version = add_version(link, object, before, write);
  if (!later_.empty() || object.reads.reaches(key_.moment().next(), store_.epoch()) || write.touched == every_attribute)
      [[unlikely]] {
    return propagate_write(object, key_, write.after, write.touched, write.claims);
  }
  // The usual case of `propagate_write`: nothing has happened to the object after this moment.
  merge_row(object.row(), write.after.row, store_.schema().types[object.type], write.touched);
  reindex(object.id, {key_.moment(), Moment::last()}, {object.type, version.row_before()}, {object.type, object.row()});
  log_.invalidate(object.reads, key_, Key::last(), [&](const ReadRecord& read) {
    return ((read.read_set.values & write.touched) | (read.read_set.claims & write.claims)) != 0;
  });
}

void SpeculativeView::retract(Object& object, const Key& key) {
  const std::scoped_lock lock(object.lock);
  Link<Version>& link = find_later_versions(object, key);
  MW_ASSERT(link.reaches(key.moment(), store_.epoch()) && link.record->key == key);
  Version& version = *link.record;
  link = version.earlier;
  propagate_write(object, key, {version.type_before, version.row_before()}, version.touched, version.claims);
}

/// Gives the touched attributes their new values from `key` on, each until a later version overwrites it, and
/// invalidates their readers in that write period. A change of existence reaches to the end: every later writer read
/// it.
[[gnu::noinline]] void SpeculativeView::propagate_write(Object& object, const Key& key, const Image& value,
                                                        Mask touched, Mask claims) {
  // A block of a field always exists, though all of its cells may be touched.
  const bool whole =
      touched == every_attribute && (object.type == no_type || store_.schema().field_of(object.type) == nullptr);
  Moment from = key.moment();
  Key unchecked_from = key;
  for (std::size_t left = later_.size(); touched != 0; --left) {
    Version* next = left == 0 ? nullptr : later_[left - 1];
    TypeIndex& type = next != nullptr ? next->type_before : object.type;
    std::byte* row = next != nullptr ? next->row_before() : object.row();
    const Key until = next != nullptr ? next->key : Key::last();

    alignas(8) std::array<std::byte, largest_row> old_row;
    copy_row(old_row.data(), row, object.row_size);
    const Image before{type, old_row.data()};
    if (whole) {
      type = value.type;
      if (value) copy_row(row, value.row, object.row_size);
    } else if (value && value.type == type) {
      // If the id has been given another type since a write, retracting that names attributes of the old one.
      const Type& layout = store_.schema().types[type];
      merge_row(row, value.row, layout,
                layout.attributes.size() < 64 ? touched & (bit(layout.attributes.size()) - 1) : touched);
    }
    if (from != until.moment()) reindex(object.id, {from, until.moment()}, before, {type, row});
    from = until.moment();

    const Mask lasting = next == nullptr ? 0 : whole ? touched : touched & ~next->overwritten;
    if (lasting != touched) {
      log_.invalidate(object.reads, unchecked_from, until,
                      [&](const ReadRecord& read) { return whole || (read.read_set.values & touched) != 0; });
      unchecked_from = until;
    }
    touched = lasting;
  }
  if (claims != 0) {
    log_.invalidate(object.reads, key, Key::first_of(key.moment().next()),
                    [&](const ReadRecord& read) { return (read.read_set.claims & claims) != 0; });
  }
}

}  // namespace mw::detail
