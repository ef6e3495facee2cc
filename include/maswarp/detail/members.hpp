#pragma once

#include <cstddef>
#include <tuple>
#include <type_traits>
#include <utility>

// Lists the members of a plain struct, so that a model need not.

namespace mw::detail {

inline constexpr std::size_t most_members = 20;

template <std::size_t>
struct Anything {
  /// Never called. It has a body, or Clang warns if T lies in an unnamed namespace.
  template <class T>
  operator T&() const {
    __builtin_unreachable();
  }
};

template <class Derived>
struct AnyBase {
  template <class T>
  requires(std::is_base_of_v<T, Derived> && !std::is_same_v<T, Derived>) operator T&() const;
};

template <class T, std::size_t... I>
constexpr bool takes(std::index_sequence<I...> /*initialisers*/) {
  return requires { T{Anything<I>{}...}; };
}

template <class T, std::size_t... Before, std::size_t... After>
constexpr bool takes_braces_between(std::index_sequence<Before...> /*before*/,
                                    std::index_sequence<After...> /*after*/) {
  return requires { T{Anything<Before>{}..., {}, Anything<After>{}...}; };
}

template <class T, std::size_t N = 0>
constexpr std::size_t member_count() {
  if constexpr (N <= most_members && takes<T>(std::make_index_sequence<N + 1>{})) {
    return member_count<T, N + 1>();
  } else {
    return N;
  }
}

// A C array takes one initialiser for each element, so it spoils the count. Empty braces would swallow it whole.
template <class T, std::size_t... I>
constexpr bool has_no_array(std::index_sequence<I...> /*members*/) {
  return (takes_braces_between<T>(std::make_index_sequence<I>{}, std::make_index_sequence<sizeof...(I) - I - 1>{}) &&
          ...);
}

template <class T>
constexpr bool is_plain_struct() {
  if constexpr (!std::is_class_v<T> || !std::is_aggregate_v<T> || !std::is_default_constructible_v<T>) {
    return false;
  } else if constexpr (requires { T{AnyBase<T>{}}; }) {
    return false;
  } else {
    constexpr std::size_t count = member_count<T>();
    return count <= most_members &&
           (count > 0 || std::is_empty_v<T>)&&has_no_array<T>(std::make_index_sequence<count>{});
  }
}

template <class T>
concept ListsMembers = requires(T& value) {
  value.members();
};

// A structured binding needs its names spelled out.
#define MASWARP_MEMBERS(count, ...)             \
  if constexpr (member_count<T>() == (count)) { \
    auto& [__VA_ARGS__] = value;                \
    return std::tie(__VA_ARGS__);               \
  }

/// References to the members of a plain struct, as a tuple.
template <class T>
auto members_of_struct([[maybe_unused]] T& value) {
  if constexpr (member_count<T>() == 0) return std::tuple<>{};
  MASWARP_MEMBERS(1, a)
  MASWARP_MEMBERS(2, a, b)
  MASWARP_MEMBERS(3, a, b, c)
  MASWARP_MEMBERS(4, a, b, c, d)
  MASWARP_MEMBERS(5, a, b, c, d, e)
  MASWARP_MEMBERS(6, a, b, c, d, e, f)
  MASWARP_MEMBERS(7, a, b, c, d, e, f, g)
  MASWARP_MEMBERS(8, a, b, c, d, e, f, g, h)
  MASWARP_MEMBERS(9, a, b, c, d, e, f, g, h, i)
  MASWARP_MEMBERS(10, a, b, c, d, e, f, g, h, i, j)
  MASWARP_MEMBERS(11, a, b, c, d, e, f, g, h, i, j, k)
  MASWARP_MEMBERS(12, a, b, c, d, e, f, g, h, i, j, k, l)
  MASWARP_MEMBERS(13, a, b, c, d, e, f, g, h, i, j, k, l, m)
  MASWARP_MEMBERS(14, a, b, c, d, e, f, g, h, i, j, k, l, m, n)
  MASWARP_MEMBERS(15, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o)
  MASWARP_MEMBERS(16, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p)
  MASWARP_MEMBERS(17, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q)
  MASWARP_MEMBERS(18, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r)
  MASWARP_MEMBERS(19, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r, s)
  MASWARP_MEMBERS(20, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r, s, t)
}

#undef MASWARP_MEMBERS

template <class T>
auto members_of(T& value) {
  if constexpr (ListsMembers<T>) {
    return value.members();
  } else {
    return members_of_struct(value);
  }
}

}  // namespace mw::detail
