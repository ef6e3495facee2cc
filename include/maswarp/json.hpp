#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "maswarp/detail/values.hpp"

namespace mw {

/// A JSON value. Reading it as what it is not throws a ModelError that quotes it.
class Json {
 public:
  /// null
  Json() = default;
  /// A bool, a number or an enum. A number that is not finite becomes null.
  template <class V>
  requires std::is_arithmetic_v<V> || std::is_enum_v<V> Json(V value) {
    if constexpr (std::is_enum_v<V>) {
      *this = static_cast<std::underlying_type_t<V>>(value);
    } else if constexpr (std::is_same_v<V, bool>) {
      text_ = value ? "true" : "false";
    } else if constexpr (std::is_integral_v<V>) {
      text_ = std::to_string(value);
    } else {
      set_real(value);
    }
  }
  Json(const std::string& text);
  Json(const char* text) : Json(std::string(text)) {}
  /// Its digits as a string, since many languages would round so large a number; null if it names nothing.
  Json(Id id) : Json(id ? Json(std::to_string(id.value)) : Json()) {}
  /// [x, y]
  Json(Vec2 point) : Json(list({point.x, point.y})) {}
  Json(Cell cell) : Json(list({cell.x, cell.y})) {}

  static Json list(const std::vector<Json>& items);
  static Json object(const std::vector<std::pair<std::string, Json>>& members);
  static Json parse(const std::string& text);

  [[nodiscard]] bool has(const std::string& member) const;
  Json operator[](const std::string& member) const;
  [[nodiscard]] std::vector<Json> items() const;

  /// V is any type that a Json can be made from.
  template <class V>
  [[nodiscard]] V as() const {
    if constexpr (std::is_same_v<V, std::string>) {
      return as_text();
    } else if constexpr (std::is_same_v<V, Id>) {
      return as_id();
    } else if constexpr (detail::is_point<V>) {
      const auto [x, y] = as_pair();
      return {x.template as<decltype(V::x)>(), y.template as<decltype(V::y)>()};
    } else if constexpr (std::is_enum_v<V>) {
      return static_cast<V>(as<std::underlying_type_t<V>>());
    } else if constexpr (std::is_same_v<V, bool>) {
      return as_bool();
    } else if constexpr (std::is_floating_point_v<V>) {
      return static_cast<V>(as_real());
    } else {
      return static_cast<V>(as_whole(detail::extreme<V>(false), detail::extreme<V>(true)));
    }
  }

  /// On one line.
  [[nodiscard]] const std::string& text() const { return text_; }

 private:
  struct Parsed;

  static Json verbatim(std::string text);
  static Json of(Parsed parsed);
  [[nodiscard]] Parsed parsed() const;
  void set_real(double value);
  [[nodiscard]] std::string as_text() const;
  [[nodiscard]] Id as_id() const;
  [[nodiscard]] std::pair<Json, Json> as_pair() const;
  [[nodiscard]] bool as_bool() const;
  [[nodiscard]] double as_real() const;
  [[nodiscard]] std::uint64_t as_whole(std::int64_t least, std::uint64_t most) const;

  std::string text_ = "null";
  std::shared_ptr<const Parsed> parsed_;  // of a list or an object that was read, so that no look-up parses it again
};

}  // namespace mw
