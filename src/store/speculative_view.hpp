#pragma once

#include <cstddef>
#include <vector>

#include "base/vectors.hpp"
#include "store/read_log.hpp"
#include "store/scan.hpp"

namespace mw::detail {

/// One write to an object, followed by the row that it replaced. An attribute's *write period* lasts until the next
/// write that overwrites it. It lies in the writer's Journal, and the object's lock guards it.
struct Version {
  Link<Version> earlier;
  Key key;
  Mask touched;
  Mask overwritten;
  Mask claims;
  TypeIndex type_before;

  std::byte* row_before() { return reinterpret_cast<std::byte*>(this + 1); }
};

/// One CLP's view of the Store during speculation: it reads as of a key and logs that, and writes at a key and
/// invalidates those who read too early. So once a write has returned, every logged read either saw what it would have
/// in order of keys, or is invalidated.
///
/// The OptimisticLoop owns it, and any number run at once. An object's lock comes first. Under it may come the lock of
/// a tile, of a field's areas or of its CellIndex, or an Index's mutex. A tile's may also come under the Index's mutex.
class SpeculativeView final : public View {
 public:
  SpeculativeView(Store& store, Heap& heap, ClpIndex clp)
      : View(store, heap, clp, false), journal_(heap), log_(store, journal_) {}

  /// After `move_to`.
  void begin_event(Execution& execution) {
    execution_ = &execution;
    written_.clear();
  }
  /// Likewise, for one that nothing can precede any more, while others may have run ahead of it. Its reads are not
  /// logged.
  void begin_safe_event() {
    execution_ = nullptr;
    last_safe_ = key_.moment();
    written_.clear();
  }

  Object* locate(Id id) override { return &obtain(id); }
  ObjectRead read(Object& object, const ReadSet& read_set) override;
  std::span<const Hit> search(Index& index, const Criteria& criteria) override;
  bool read_square(const DenseField& dense, const Square& square, std::byte* values) override;
  bool pick_cell(FieldStore& field, const Limits& wanted, Random& random, std::optional<Cell>& cell) override;
  void write(Object& object, const Write& write) override;
  void throw_if_invalidated() override {
    if (execution_ == nullptr) return;
    if (--reads_left_ == 0) [[unlikely]]
      execution_->invalidated.store(true, std::memory_order_relaxed);
    if (execution_->invalidated.load(std::memory_order_relaxed)) throw Interrupt{};
  }

  /// For the next event. One that may be seeing a wrong world could go on reading it for ever, so it gives up.
  void limit_reads(bool limited) { reads_left_ = limited ? 1U << 20U : UINT64_MAX; }
  [[nodiscard]] bool gave_up() const { return reads_left_ == 0; }

  /// Whether a read of the object has been logged at this moment or a later one.
  [[nodiscard]] bool has_reads_from(Object& object, Moment moment) const;
  /// Takes back the write that the event with this key made.
  void retract(Object& object, const Key& key);

  [[nodiscard]] const OwnVector<Object*>& written() const { return written_; }
  std::vector<Execution*>& invalidated() { return log_.invalidated(); }
  [[nodiscard]] Moment last_safe() const { return last_safe_; }
  Journal& journal() { return journal_; }
  void recycle_before(Moment gvt) {
    // The last moment only says that speculation has ended.
    if (gvt != Moment::last()) gvt_ = gvt;
    journal_.recycle_before(gvt);
  }

 private:
  /// Moments from `from` up to, but without, `until`.
  struct Period {
    Moment from;
    Moment until;
  };
  /// What an index held for an object, and what it is to hold. Null is absence.
  struct Rows {
    const std::byte* before;
    const std::byte* after;
  };

  Link<Version>& find_later_versions(Object& object, const Key& key);
  Version& add_version(Link<Version>& link, Object& object, const Image& before, const Write& write);
  void write_among_others(Object& object, const Write& write);
  void propagate_write(Object& object, const Key& key, const Image& value, Mask touched, Mask claims);

  void reindex(Id id, const Period& period, const Image& before, const Image& after);
  void assign(Index& index, Bin bin, Id id, const Period& period, const Rows& rows);
  void move_in_page(Index& index, Bin from, Bin to, Id id, const Period& period, const Rows& rows);
  template <class Change>
  void edit(Index& index, Bin bin, Id id, const Period& period, const Rows& rows, Change change);
  void amend_index_versions(Link<IndexVersion>* link, const Period& period, const IndexVersion& version,
                            const Rows& rows, std::size_t row_size);
  void update_field(FieldStore& field, Id block, const Period& period, const Rows& rows);
  void add_index_version(Link<IndexVersion>& at, Moment moment, const IndexVersion& version, const std::byte* row,
                         std::size_t row_size);
  IndexPage& page_to_write(Tile& tile, unsigned y, Moment moment);
  void filter(Scan& scan, const Index& index, Tile& tile, const TilePart& part, bool may_borrow);
  void copy_rows(std::span<Hit> hits, std::size_t stride);
  const IndexPage* rewind(const Index& index, Tile& tile, const TilePart& part);

  Journal journal_;
  ReadLog log_;
  Execution* execution_ = nullptr;  // none for a safe event
  Moment last_safe_;
  Moment gvt_;
  std::uint64_t reads_left_ = UINT64_MAX;

  OwnVector<Object*> written_;
  OwnVector<Version*> later_;  // latest first
  OwnVector<IndexVersion*> later_versions_;
};

}  // namespace mw::detail
