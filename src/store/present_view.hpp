#pragma once

#include <deque>
#include <mutex>

#include "base/fork.hpp"
#include "base/vectors.hpp"
#include "store/view.hpp"

namespace mw::detail {

/// The latest values, with no history, no log and no lock to read: for events that nothing can undo, while nothing has
/// run beyond them. Each SafeLoop owns one. Several may be in use at once if all only read, or if they write different
/// objects and share the index.
class PresentView final : public View {
 public:
  PresentView(Store& store, Heap& heap, ClpIndex clp) : View(store, heap, clp, true) {}

  /// While it lasts, says whether other threads write other objects. Nobody may search those types while they do, and a
  /// writer may have to wait until sharing ends.
  class Sharing {
   public:
    Sharing(PresentView& view, bool shared) : view_(view) { view.shared_ = shared; }
    Sharing(const Sharing&) = delete;
    Sharing& operator=(const Sharing&) = delete;
    ~Sharing() {
      view_.shared_ = false;
      view_.last_edited_ = {};
    }

   private:
    PresentView& view_;
  };

  Object* locate(Id id) override { return store_.directory().find(id); }
  ObjectRead read(Object& object, const ReadSet& read_set) override;
  std::span<const Hit> search(Index& index, const Criteria& criteria) override;
  bool read_square(const DenseField& dense, const Square& square, std::byte* values) override;
  bool pick_cell(FieldStore& field, const Limits& wanted, Random& random, std::optional<Cell>& cell) override;
  void write(Object& object, const Write& write) override;
  void throw_if_invalidated() override {}
  void begin_safe_event() {}

  /// For set-up: gives an Object that has no type its row, but leaves it out of the index until `index_admitted`.
  void admit(Object& object, const Image& image);
  /// In the order of their bins, which is several times as fast as one by one, and packs neighbours together. Each task
  /// takes a range of bins.
  void index_admitted(const HeapFork& fork);
  /// Like `search` without a region, but also for a type without an index.
  std::span<const Hit> list(const Type& type, const Criteria& criteria, const HeapFork& fork);

 private:
  template <class Change>
  void edit(Index& index, Bin bin, const std::byte* row, Change change);
  void reindex(Index& index, Id id, const std::byte* before, const std::byte* after);

  struct Unindexed {
    std::uint64_t place;
    const Object* object;
  };

  [[nodiscard]] Unindexed placed(std::size_t admitted) const;
  void index_in_order(std::span<Unindexed> objects);

  bool shared_ = false;
  std::unique_lock<SpinLock> last_edited_;  // a tile stays locked, since the next write is nearly always to it
  std::deque<const Object*> unindexed_;
};

}  // namespace mw::detail
