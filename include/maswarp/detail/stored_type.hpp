#pragma once

#include <string>

#include "maswarp/detail/codec.hpp"

// What a checkpoint notes of the types whose values it holds, so that a changed program cannot misread them.

namespace mw::detail {

template <class T, class... Outer>
std::string layout_of();

template <class... Outer, template <class...> class List, class... Parts>
std::string layouts_of(const List<Parts...>* /*list*/, [[maybe_unused]] const char* separator = "") {
  return (std::string() + ... + (layout_of<std::remove_cvref_t<Parts>, Outer...>() + separator));
}

/// Equal for two types that `encode` writes alike. Checkpoints hold these texts, so they can never change.
template <class T, class... Outer>
std::string layout_of() {
  if constexpr ((std::is_same_v<T, Outer> || ...) || !is_encodable<T>()) {
    return "^";
  } else if constexpr (std::is_enum_v<T>) {
    return layout_of<std::underlying_type_t<T>>();
  } else if constexpr (Number<T>) {
    return {std::is_floating_point_v<T> ? 'f' : std::is_signed_v<T> ? 'i' : 'u', static_cast<char>('0' + sizeof(T))};
  } else if constexpr (Wrapped<T>) {
    return layout_of<ValueOf<T>, Outer...>();
  } else if constexpr (is_a<T, std::optional> || Container<T>) {
    return (Container<T> ? "[" : "?[") + layout_of<typename ElementOf<T>::Type, Outer...>() + "]";
  } else if constexpr (FixedArray<T>) {
    return "*" + std::to_string(std::tuple_size_v<T>) + "[" + layout_of<typename T::value_type, Outer...>() + "]";
  } else if constexpr (is_a<T, std::variant>) {
    return "<" + layouts_of<Outer...>(static_cast<T*>(nullptr), "|") + ">";
  } else if constexpr (TupleLike<T>) {
    return layouts_of<Outer...>(static_cast<T*>(nullptr));
  } else {
    return layouts_of<T, Outer...>(static_cast<decltype(members_of(std::declval<T&>()))*>(nullptr));
  }
}

enum class TypeUse : std::uint8_t { message, port };

bool register_type(const TypeTag& tag, TypeUse use, std::string layout, const char* source_file);

/// Set before `main`, so a resumed run knows every type that the program can send or read. The file tells apart two
/// types of one name in unnamed namespaces.
template <class T, TypeUse Use>
inline const bool is_registered = register_type(tag_of<T>(), Use, layout_of<T>(), __BASE_FILE__);

template <class T, TypeUse Use = TypeUse::message>
const TypeTag& registered_tag() {
  static_cast<void>(&is_registered<T, Use>);
  return tag_of<T>();
}

}  // namespace mw::detail
