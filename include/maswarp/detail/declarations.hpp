#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <new>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <variant>
#include <vector>

#include "maswarp/schedule.hpp"
#include "maswarp/self.hpp"

// What a model declares, without its C++ types.

namespace mw::detail {

using ParamValue = std::variant<bool, std::int64_t, double, std::string>;

struct ParamDecl {
  std::string name;
  std::string help;
  ParamValue fallback;  // its alternative is the parameter's type
  Range<double> range{};
  std::vector<std::string> choices{};
  bool is_file = false;
};

struct AttributeDecl {
  std::vector<std::string> columns;  // one name, or two for a point
  std::uint32_t offset = 0;
  Format format;
};

struct IndexDecl {
  std::uint32_t offset = 0;
  double width = 1;
};

struct TypeDecl {
  std::string name;
  const TypeTag* tag = nullptr;
  std::uint32_t size = 0;
  std::size_t members = 0;
  std::vector<AttributeDecl> attributes{};
  std::optional<std::uint32_t> position{};  // these two hold offsets
  std::vector<std::uint32_t> ownable{};
  std::vector<IndexDecl> indexes{};
  bool searchable = true;
};

/// Handles private state of a type that the kernel does not know.
struct StateOps {
  const TypeTag* tag = nullptr;
  std::size_t size = 0;
  bool plain = false;  // may be copied as bytes and never destroyed
  void* (*make)() = nullptr;
  void* (*clone)(const void*) = nullptr;
  void (*destroy)(void*) = nullptr;
  std::string (*layout)() = nullptr;  // these three are null if the state cannot be saved
  void (*save)(std::string&, const void*) = nullptr;
  void (*load)(std::string_view&, void*) = nullptr;
};

template <class State>
StateOps state_ops() {
  static_assert(std::is_copy_constructible_v<State> && std::is_default_constructible_v<State>,
                "an LP's private state must be copyable and have a default value: the engine saves it to undo events");
  StateOps ops{&tag_of<State>(), std::is_empty_v<State> ? 0 : sizeof(State),
               std::is_trivially_copyable_v<State> && alignof(State) <= alignof(double)};
  if constexpr (std::is_copy_constructible_v<State> && std::is_default_constructible_v<State>) {
    ops.make = []() -> void* { return new State{}; };
    ops.clone = [](const void* state) -> void* { return new State(*static_cast<const State*>(state)); };
    ops.destroy = [](void* state) { delete static_cast<State*>(state); };
  }
  if constexpr (is_encodable<State>()) {
    ops.layout = [] { return layout_of<State>(); };
    ops.save = [](std::string& out, const void* state) { encode(out, *static_cast<const State*>(state)); };
    ops.load = [](std::string_view& in, void* state) { decode(in, *static_cast<State*>(state)); };
  }
  return ops;
}

struct KindDecl {
  std::string name;
  const TypeTag* body = nullptr;  // null without one
  StateOps state;
  bool environment = false;
  std::function<void(const ActivationContext&)> behaviour{};
  std::optional<Schedule> schedule{};
  int rank = 0;
  bool passive = false;
  bool committed_only = false;
  bool declares = false;
  std::vector<Member> publishes{};
  std::vector<Member> subscribes{};
  std::function<int(Id, const void* body, int clps)> place{};
};

struct TopicDecl {
  std::string name;
  const TypeTag* type = nullptr;
  std::optional<std::uint32_t> attribute;  // the offset of what indexes its subscriptions; otherwise the position does
  double reach = 0;
};

struct DeliberationDecl {
  std::string name;
  Charging charging;
  std::function<std::string(std::string_view input, Meter&)> compute;
  std::string input_layout;
};

struct Draft;

}  // namespace mw::detail
