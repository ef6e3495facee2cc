#pragma once

#include <tuple>
#include <vector>

#include "event/event_context.hpp"

namespace mw::detail {

/// Lists the state variables that one event after another reads or writes.
class Touches final : public AccessObserver {
 public:
  explicit Touches(const Schema& schema) : schema_(schema) {}

  void saw(const Type& type, Id id, const std::byte* /*row*/, Mask attributes) override {
    seen_.push_back({type.index, id.value, attributes});
  }

  [[nodiscard]] bool wants_every_read() const override { return true; }

  /// What was seen since the last call.
  const Touch& take(Time time, const Lp& lp);

 private:
  struct Seen {
    TypeIndex type;
    std::uint64_t object;
    Mask attributes;
  };

  void merge_repeats();
  void list_cells(const FieldLayout& field, std::span<const Seen> blocks);

  const Schema& schema_;
  std::vector<Seen> seen_;
  Touch touch_;
};

}  // namespace mw::detail
