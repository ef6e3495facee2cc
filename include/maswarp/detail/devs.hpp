#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "maswarp/model.hpp"

// Checkpoints hold these structs, member by member, and the numbers of Stage and of the ports.
//
// How DEVS models are kept in the world. One DEVS step takes two microsteps: outputs in the first, transitions in the
// second. The transitions' changes of structure are actions, so they apply just before the next step's outputs.

namespace mw::detail::devs {

/// Odd for an output. The first few even numbers are the layer's own inputs.
using Port = std::uint64_t;

Port port_key(std::string_view name, const TypeTag& type, bool output);
Port conclusion_port(std::uint32_t deliberation);

/// A coupled model, or the body of an atomic one.
struct Node {
  Id parent;
  std::uint64_t stay = 0;  // changes with each move
  Static<bool> atomic;
};

/// It holds only while both ends exist and have not moved. The first output to find that it does not removes it.
struct Coupling {
  Static<std::int32_t> bucket;  // of `from`, for the index
  Static<Id> from;
  Static<Port> from_port;
  Static<std::uint64_t> from_stay;
  Static<Id> to;
  Static<Port> to_port;
  Static<std::uint64_t> to_stay;
};

struct Letter {
  static const char* stored_name(StoredName /*key*/) { return "N2mw6detail4devs6LetterE"; }

  Port port = 0;
  std::string bytes;
};

enum class Stage : std::uint8_t { set_up, created, waiting, imminent };

struct Clock {
  Stage stage = Stage::set_up;
  Time last = 0;
  std::uint64_t stay = 0;  // the last that it knows of
};

template <class M>
struct State {
  Clock clock;
  M model;
};

enum class Duty : std::uint8_t { none, start, output, internal, external, confluent };

/// What this activation is for. Moves the clock on, and ends a model that has been deleted.
Duty next_duty(Activation& self, const Node& node, Clock& clock);

}  // namespace mw::detail::devs
