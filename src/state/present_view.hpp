#pragma once

#include "state/view.hpp"

namespace mw::detail {

/// The latest values, with no history and no log: for events that nothing can undo and no earlier event follows.
class PresentView final : public View {
 public:
  using View::View;

  /// Whether other threads write other objects meanwhile. Nobody may search while they do.
  void share_index(bool shared) { shared_ = shared; }

  Object* locate(Id id) override { return store_.directory().find(id); }
  Sighting read(Object& object, const Interest& interest) override;
  std::span<const Hit> search(Index& index, const Criteria& criteria) override;
  void write(Object& object, const Write& write) override;
  void check() override {}

  /// Like `search` without a region, but also for a type without an index.
  std::span<const Hit> list(const Type& type, const Criteria& criteria);

 private:
  template <class Change>
  void edit(Index& index, Cell cell, const std::byte* row, Change change);

  bool shared_ = false;
};

}  // namespace mw::detail
