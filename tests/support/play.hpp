#pragma once

#include <fmt/format.h>

#include <cstddef>
#include <functional>
#include <map>
#include <string>

#include "support/every_way.hpp"

namespace mw::test {

struct Box {
  Vec2 position;
  int value = 0;
  Cumulative<int> count{};
  Static<int> serial{};
};

/// A fixture: three boxes, and three LPs without bodies that follow cues and `tell` all that reaches them.
/// The space is bounded and 100 wide.
class Play {
 public:
  using Actor = Process<std::size_t>;
  using Cue = std::function<void(Actor&)>;

  // At (10, 10), (50, 50) and (90, 90).
  static constexpr Id box0{0};
  static constexpr Id box1{1};
  static constexpr Id box2{2};
  // They act in this order within an instant.
  static constexpr Id ann{3};
  static constexpr Id bob{4};
  static constexpr Id cat{5};

  /// At most one cue for each time and LP.
  void at(Time time, Id actor, Cue cue);
  /// At `time` cat tells the box's value and count, or that it is gone.
  void show(Time time, Id box);
  /// Says "TIME NAME: TEXT".
  static void tell(Activation& self, const std::string& text);
  /// Begins an action whose refusal is told at once.
  static Action attempt(Actor& self, Time delay = 0) { return self.act(delay).wake_if_refused(); }

  Trial trial();
  Lines said() { return said_every_way(trial()); }

  Field<int> paint;
  Field<Cumulative<int>> pile;
  Topic<Box> by_place;
  Topic<Box> by_value;
  Tally total;
  /// Runs at the end of the model's definition.
  std::function<void(Model&, KindBuilder<NoBody, std::size_t>& actors)> amend;
  /// Runs in each activation, before the cue.
  Cue always;

 private:
  void perform(Actor& self) const;

  std::map<Id, std::map<Time, Cue>> cues_{{ann, {}}, {bob, {}}, {cat, {}}};
};

}  // namespace mw::test
