#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "event/reader.hpp"
#include "schema/population.hpp"
#include "store/present_view.hpp"

namespace mw::detail {

/// A base, so that the desk exists before the Sensing that uses it.
struct SurveyDesk {
  Desk desk_;
};

/// Reads the committed world. Needs all CLPs at rest, and no uncommitted history.
class Survey final : private SurveyDesk, public Sensing<Observer> {
 public:
  explicit Survey(Universe& universe, Fork fork = in_turn)
      : SurveyDesk{Desk(universe)}, Sensing(desk_), view_(universe.store, universe.heap, 0), fork_(std::move(fork)) {
    desk_.view = &view_;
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
