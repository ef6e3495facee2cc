#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "event/reader.hpp"
#include "schema/population.hpp"
#include "store/present_view.hpp"

namespace mw::detail {

/// Reads the committed world, for metrics and output. The Simulation owns it. It needs all CLPs at rest, and no
/// uncommitted history.
class WorldReader final : private EventContext, public Reader, public Aggregates {
 public:
  explicit WorldReader(RunState& state) : WorldReader(state, in_turn_with(state.heap)) {}
  WorldReader(RunState& state, HeapFork fork)
      : EventContext(state),
        Reader(static_cast<EventContext&>(*this)),
        view_(state.store, state.heap, 0),
        fork_(std::move(fork)) {
    EventContext::view = &view_;
  }

  std::span<const Hit> search(const Search& search) override;
  double value(Tally tally) override;
  std::size_t count(const TypeTag& type) override;

  std::vector<double> metrics(Time now);
  Objects objects(TypeIndex type, std::size_t most);
  FieldValues field(std::uint32_t field);

  PresentView& view() { return view_; }
  [[nodiscard]] const HeapFork& fork() const { return fork_; }

 private:
  std::size_t count(TypeIndex type);

  PresentView view_;
  HeapFork fork_;
  Time now_ = 0;
};

}  // namespace mw::detail
