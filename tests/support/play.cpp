#include "support/play.hpp"

#include <array>
#include <iterator>
#include <stdexcept>

namespace mw::test {
namespace {

std::string name_of(Id id) {
  const std::map<Id, std::string> names{{Play::box0, "box0"}, {Play::box1, "box1"}, {Play::box2, "box2"},
                                        {Play::ann, "ann"},   {Play::bob, "bob"},   {Play::cat, "cat"},
                                        {Id{}, "nobody"}};
  return names.contains(id) ? names.at(id) : "new";
}

void tell_arrivals(Activation& self, const std::array<Topic<Box>, 2>& topics) {
  constexpr std::array reasons{"guard", "missing", "conflict", "owned"};
  constexpr std::array changes{"enters", "changes", "leaves"};
  for (const Refusal& refusal : self.refusals())
    Play::tell(self, fmt::format("refused, {}", reasons.at(static_cast<std::size_t>(refusal.reason))));
  for (const auto& [sender, sent, text] : self.messages<std::string>())
    Play::tell(self, fmt::format("{} from {} at {}", text, name_of(sender), sent));
  for (const Topic<Box> topic : topics) {
    for (const auto& [slot, id, change, box] : self.notifications(topic)) {
      Play::tell(self, fmt::format("{} {} slot {} with {}", name_of(id), changes.at(static_cast<std::size_t>(change)),
                                   slot, box.value));
    }
  }
}

}  // namespace

void Play::at(Time time, Id actor, Cue cue) {
  if (!cues_.at(actor).emplace(time, std::move(cue)).second) throw std::logic_error("two cues at one time");
}

void Play::show(Time time, Id box) {
  at(time, cat, [box](Actor& self) {
    const std::optional<Box> found = self.find<Box>(box);
    tell(self, found ? fmt::format("value {}, count {}", found->value, found->count.value) : "gone");
  });
}

void Play::tell(Activation& self, const std::string& text) {
  say(self, fmt::format("{} {}: {}", self.now(), name_of(self.id()), text));
}

void Play::perform(Actor& self) const {
  tell_arrivals(self, {by_place, by_value});
  if (always) always(self);
  if (!self.timer_fired()) return;
  const std::map<Time, Cue>& cues = cues_.at(self.id());
  auto cue = std::next(cues.begin(), static_cast<std::ptrdiff_t>(self.state()));
  if (cue == cues.end()) return;
  ++self.state();
  if (std::next(cue) != cues.end()) self.wake_at(std::next(cue)->first);
  cue->second(self);
}

Trial Play::trial() {
  const auto define = [this](Model& model) {
    model.space(Space::continuous(100, 100), 10);
    model.type<Box>("box")
        .position(&Box::position)
        .attribute("value", &Box::value)
        .attribute("count", &Box::count)
        .attribute("serial", &Box::serial)
        .ownable(&Box::value, removal<Box>);
    paint = model.field<int>("paint");
    pile = model.field<Cumulative<int>>("pile");
    by_place = model.topic<Box>("by_place");
    by_value = model.topic("by_value", &Box::value, 10);
    total = model.total("total");
    auto actors = model.process<std::size_t>("actor", [this](Actor& self) { perform(self); });
    actors.passive().place([](Id id, NoBody /*body*/, int clps) { return static_cast<int>(id.value % clps); });
    model.setup([this, actors](Setup& setup) {
      for (const double along : {10, 50, 90}) setup.create(Box{{along, along}});
      for (const auto& [id, cues] : cues_) {
        Birth birth{.rank = -static_cast<int>(id.value)};
        if (!cues.empty()) birth.delay = cues.begin()->first;
        setup.spawn(actors, {}, 0, birth);
      }
    });
    if (amend) amend(model, actors);
  };
  return {.define = define, .until = 12};
}

}  // namespace mw::test
