#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "store/store.hpp"

namespace mw::detail {

/// What an event depends on in one object, besides whether it exists.
struct ReadSet {
  Mask values = 0;
  Mask claims = 0;  // whether an earlier LP of this instant set these
};

struct ObjectRead : Image {
  Mask claimed = 0;
};

/// The shared state as of one event's key. Whatever runs events owns it, and one thread uses it at a time. Activations
/// only read through it.
class View {
 public:
  View(Store& store, Heap& heap, ClpIndex clp, bool present)
      : store_(store), heap_(heap), clp_(clp), present_(present), rows_(heap), hits_(heap) {}
  View(const View&) = delete;
  View& operator=(const View&) = delete;
  virtual ~View() = default;

  /// Begins an event. The rows and hits of the last one become invalid.
  void move_to(const Key& key) {
    key_ = key;
    rows_.clear();
    hits_.clear();
  }

  /// For its fused action.
  void move_on_to(const Key& key) { key_ = key; }

  [[nodiscard]] const Key& key() const { return key_; }
  /// Whether it sees only the latest rows, and logs nothing.
  [[nodiscard]] bool is_present() const { return present_; }
  Store& store() { return store_; }
  Heap& heap() { return heap_; }
  Scratch& scratch() { return rows_; }
  Object& obtain(Id id) { return store_.directory().obtain(id, heap_, clp_); }

  /// Null if the id certainly has no object.
  virtual Object* locate(Id id) = 0;
  /// The row lasts until this event ends or writes the object.
  virtual ObjectRead read(Object& object, const ReadSet& read_set) = 0;
  virtual std::span<const Hit> search(Index& index, const Criteria& criteria) = 0;
  /// Throws as `throw_if_invalidated` does, and copies the square as DenseField::copy does. Returns false if that copy
  /// is too new, and the blocks must be read.
  virtual bool read_square(const DenseField& dense, const Square& square, std::byte* values) = 0;
  /// Draws one of the cells that hold a value. Returns false, having drawn nothing, if the field must be scanned.
  virtual bool pick_cell(FieldStore& field, const Limits& wanted, Random& random, std::optional<Cell>& cell) = 0;

  /// At most once for each object and event, after reading it.
  virtual void write(Object& object, const Write& write) = 0;
  /// Throws Interrupt if this event is known to have read too early.
  virtual void throw_if_invalidated() = 0;

 protected:
  Store& store_;
  Heap& heap_;
  ClpIndex clp_;
  bool present_;
  Key key_;
  Scratch rows_;
  Scratch hits_;
  std::vector<Tile*> tiles_;
};

/// Is told of the state that an event reads or writes.
class AccessObserver {
 public:
  virtual ~AccessObserver() = default;
  /// `id` is a block's number for a field.
  virtual void saw(const Type& type, Id id, const std::byte* row, Mask attributes) = 0;
  /// Whether an event must read all that its result depends on, where an index could answer.
  [[nodiscard]] virtual bool wants_every_read() const { return false; }
};

/// Unwinds an activation that will be undone. It is no std::exception, so that a model does not catch it by accident.
struct Interrupt {};

}  // namespace mw::detail
