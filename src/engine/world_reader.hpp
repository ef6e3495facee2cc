#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "event/reader.hpp"
#include "schema/population.hpp"
#include "store/present_view.hpp"

namespace mw::detail {

/// A base, so that the event exists before the Sensing that uses it.
struct WorldReaderContext {
  EventContext event_;
};

/// Reads the committed world. Needs all CLPs at rest, and no uncommitted history.
class WorldReader final : private WorldReaderContext, public Sensing<Observer> {
 public:
  explicit WorldReader(RunState& run_state, Fork fork = in_turn)
      : WorldReaderContext{EventContext(run_state)},
        Sensing(event_),
        view_(run_state.store, run_state.heap, 0),
        fork_(std::move(fork)) {
    event_.view = &view_;
  }

  std::span<const Hit> search(const Search& search) override;
  double value(Tally tally) override;
  std::size_t count(const TypeTag& type) override;

  std::vector<double> metrics(Time now);
  Objects objects(TypeIndex type, std::size_t most);
  FieldValues field(std::uint32_t field);

  PresentView& view() { return view_; }
  [[nodiscard]] const Fork& fork() const { return fork_; }

 private:
  std::size_t count(TypeIndex type);

  PresentView view_;
  Fork fork_;
  Time now_ = 0;
};

}  // namespace mw::detail
