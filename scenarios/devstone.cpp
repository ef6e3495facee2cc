// DEVStone, the benchmark for DEVS simulators: coupled models nested `depth` deep, each with `width` parts.

#include <maswarp/devs.hpp>
#include <maswarp/maswarp.hpp>

namespace bundled {
namespace {

namespace devs = mw::devs;

constexpr devs::Input<int> in{"in"};
constexpr devs::Output<int> out{"out"};

/// Answers any bag of input with one output, after no time.
struct Relay {
  mw::Tally internals;
  mw::Tally externals;
  bool active = false;

  [[nodiscard]] mw::Time time_advance() const { return active ? 0 : mw::never; }
  void output(devs::Outbox& outbox) const { outbox.put(out, 0); }
  void internal(devs::Transition& transition) {
    transition.tally(internals);
    active = false;
  }
  void external(devs::Transition& transition) {
    transition.tally(externals);
    active = true;
  }
};

}  // namespace

void devstone(mw::Model& model) {
  const bool chained = model.choice("kind", {"LI", "HI"}, "in HI each atomic model also feeds the next") == "HI";
  const int width = model.param("width", 10, "parts of each level, the next level included", mw::between(1, 100000));
  const int depth = model.param("depth", 10, "levels", mw::at_least(1));
  const Relay relay{model.total("internal", "internal transitions, confluent ones included"),
                    model.total("external", "external transitions, confluent ones included")};
  const auto relays = devs::Kinds(model).atomic<Relay>("relay");

  model.setup([=, uncounted = model.total()](mw::Setup& setup) {
    devs::Structure structure(setup);
    const mw::Id top = structure.add_coupled();
    mw::Id level = structure.add_coupled(top);
    structure.couple(structure.add(top, relays, {uncounted, uncounted, true}), out, level, in);
    for (int below = depth - 1; below >= 0; --below) {
      mw::Id previous;
      for (int i = 1; below > 0 && i < width; ++i) {
        const mw::Id atomic = structure.add(level, relays, relay);
        structure.couple(level, in, atomic, in);
        if (chained && previous) structure.couple(previous, out, atomic, in);
        previous = atomic;
      }
      const mw::Id inner = below > 0 ? structure.add_coupled(level) : structure.add(level, relays, relay);
      structure.couple(level, in, inner, in);
      structure.couple(inner, out, level, out);
      level = inner;
    }
  });
}

}  // namespace bundled
