#pragma once

#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>
#include <variant>

#include "maswarp/attribute.hpp"
#include "maswarp/detail/members.hpp"
#include "maswarp/detail/values.hpp"

// Values as bytes without padding or addresses: the form in which messages travel and private state is saved.

namespace mw::detail {

[[noreturn]] void fail_to_decode();

template <class T, template <class...> class Template>
inline constexpr bool is_a = false;
template <template <class...> class Template, class... Arguments>
inline constexpr bool is_a<Template<Arguments...>, Template> = true;

template <class T>
concept Number = std::is_enum_v<T> ||(std::is_arithmetic_v<T> && !std::is_same_v<T, long double>);
template <class T>
concept Wrapped = is_a<T, Static> || is_a<T, Cumulative>;
template <class T>
concept TupleLike = requires {
  std::tuple_size<T>::value;
};
template <class T>
concept Container = requires(T& items) {
  items.clear();
  items.size();
  items.insert(items.end(), *items.begin());
};
template <class T>
concept FixedArray = TupleLike<T> && requires(T& items) {
  items.data();
};

template <class T>
struct ElementOf {
  using Type = typename T::value_type;
};
template <class T>
requires requires { typename T::mapped_type; }
struct ElementOf<T> {
  using Type = std::pair<typename T::key_type, typename T::mapped_type>;
};

/// `Outer` holds the structs being examined, so that a tree of values does not recurse for ever.
template <class T, class... Outer>
constexpr bool is_encodable();

template <class... Outer, template <class...> class List, class... Parts>
constexpr bool are_encodable(const List<Parts...>* /*list*/) {
  return (is_encodable<std::remove_cvref_t<Parts>, Outer...>() && ...) &&
         !(std::is_const_v<std::remove_reference_t<Parts>> || ...);
}

template <class T, class... Outer>
constexpr bool is_encodable() {
  if constexpr (Number<T> || Wrapped<T> || (std::is_same_v<T, Outer> || ...)) {
    return true;
  } else if constexpr (!std::is_default_constructible_v<T> || requires { typename T::hasher; }) {
    return false;  // a hash table would come back in another order
  } else if constexpr (is_a<T, std::optional> || Container<T> || FixedArray<T>) {
    return is_encodable<typename ElementOf<T>::Type, Outer...>();
  } else if constexpr (is_a<T, std::variant> || is_a<T, std::pair> || is_a<T, std::tuple>) {
    return are_encodable<Outer...>(static_cast<T*>(nullptr));
  } else if constexpr (ListsMembers<T> || is_plain_struct<T>()) {
    return are_encodable<T, Outer...>(static_cast<decltype(members_of(std::declval<T&>()))*>(nullptr));
  } else {
    return false;
  }
}

template <class T>
void encode(std::string& out, const T& value) {
  const auto each = [&](const auto&... parts) { (encode(out, parts), ...); };
  if constexpr (Number<T>) {
    out.append(reinterpret_cast<const char*>(&value), sizeof(T));
  } else if constexpr (Wrapped<T>) {
    each(value.value);
  } else if constexpr (is_a<T, std::optional>) {
    each(value.has_value());
    if (value) each(*value);
  } else if constexpr (is_a<T, std::variant>) {
    each(static_cast<std::uint32_t>(value.index()));
    std::visit(each, value);
  } else if constexpr (std::is_same_v<T, std::string>) {
    each(static_cast<std::uint64_t>(value.size()));
    out += value;
  } else if constexpr (Container<T> || FixedArray<T>) {
    if constexpr (Container<T>) each(static_cast<std::uint64_t>(value.size()));
    for (const typename T::value_type& item : value) each(item);
  } else if constexpr (TupleLike<T>) {
    std::apply(each, value);
  } else {
    std::apply(each, members_of(const_cast<T&>(value)));  // only read; one members() then serves both ways
  }
}

template <class T>
void decode(std::string_view& in, T& value);

template <class T>
T decoded(std::string_view& in) {
  T value{};
  decode(in, value);
  return value;
}

template <class Variant, std::size_t... I>
void decode_variant(std::string_view& in, Variant& value, std::index_sequence<I...> /*alternatives*/) {
  const auto index = decoded<std::uint32_t>(in);
  if (!((index == I && (decode(in, value.template emplace<I>()), true)) || ...)) fail_to_decode();
}

inline std::string_view take_bytes(std::string_view& in, std::size_t count) {
  if (in.size() < count) fail_to_decode();
  const std::string_view taken = in.substr(0, count);
  in.remove_prefix(count);
  return taken;
}

template <class T>
void decode_items(std::string_view& in, T& items) {
  using Element = typename ElementOf<T>::Type;
  items.clear();
  for (auto left = decoded<std::uint64_t>(in); left > 0; --left) items.insert(items.end(), decoded<Element>(in));
}

template <class T>
void decode(std::string_view& in, T& value) {
  const auto each = [&](auto&... parts) { (decode(in, parts), ...); };
  if constexpr (std::is_same_v<T, bool>) {
    value = decoded<std::uint8_t>(in) != 0;
  } else if constexpr (Number<T>) {
    std::memcpy(&value, take_bytes(in, sizeof(T)).data(), sizeof(T));
  } else if constexpr (Wrapped<T>) {
    each(value.value);
  } else if constexpr (is_a<T, std::optional>) {
    value.reset();
    if (decoded<bool>(in)) value = decoded<typename T::value_type>(in);
  } else if constexpr (is_a<T, std::variant>) {
    decode_variant(in, value, std::make_index_sequence<std::variant_size_v<T>>{});
  } else if constexpr (std::is_same_v<T, std::string>) {
    value = take_bytes(in, decoded<std::uint64_t>(in));
  } else if constexpr (Container<T>) {
    decode_items(in, value);
  } else if constexpr (FixedArray<T>) {
    for (auto& item : value) each(item);
  } else if constexpr (TupleLike<T>) {
    std::apply(each, value);
  } else {
    std::apply(each, members_of(value));
  }
}

template <class T>
std::string encoded(const T& value) {
  static_assert(is_encodable<T>(),
                "this value must be made of numbers, enums, ordered standard containers and plain structs, or list "
                "its members: auto members() { return std::tie(a, b); }");
  std::string bytes;
  if constexpr (is_encodable<T>()) encode(bytes, value);
  return bytes;
}

template <class T>
T from_bytes(std::string_view bytes) {
  return decoded<T>(bytes);
}

}  // namespace mw::detail
