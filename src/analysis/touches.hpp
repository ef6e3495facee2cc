#pragma once

#include <tuple>
#include <vector>

#include "event/event_context.hpp"
#include "event/event_runner.hpp"

namespace mw::detail {

/// A state variable: one attribute of an object, or one cell of a field.
struct Variable {
  TypeIndex type = 0;           // a field's block type, for a cell
  std::uint32_t attribute = 0;  // 0 for a cell
  std::uint64_t object = 0;     // the id; for a cell, y * width + x

  friend auto operator<=>(const Variable&, const Variable&) = default;
};

/// What one committed event read or wrote.
struct Touch {
  Time time = 0;
  Id lp;
  std::uint32_t kind = 0;
  std::vector<Variable> variables;  // sorted, each once
};

/// Lists the state variables that one event after another reads or writes, as the observer of a sequential run.
class Touches final : public EventObserver {
 public:
  Touches(const Schema& schema, std::function<void(const Touch&)> take) : schema_(schema), take_(std::move(take)) {
    countdown = 1;
  }

  void saw(const Type& type, Id id, const std::byte* /*row*/, Mask attributes) override {
    seen_.push_back({type.index, id.value, attributes});
  }

  [[nodiscard]] bool wants_every_read() const override { return true; }

  void end(const EventContext& event) override;

 private:
  struct Seen {
    TypeIndex type;
    std::uint64_t object;
    Mask attributes;
  };

  void merge_repeats();
  void list_cells(const FieldLayout& field, std::span<const Seen> blocks);

  const Schema& schema_;
  std::function<void(const Touch&)> take_;
  std::vector<Seen> seen_;
  Touch touch_;
};

}  // namespace mw::detail
