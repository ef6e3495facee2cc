#pragma once

#include <cmath>
#include <compare>
#include <cstdint>

#include "maswarp/detail/exact_math.hpp"

namespace mw {

/// A position or a displacement in a continuous space.
struct Vec2 {
  double x = 0;
  double y = 0;

  friend constexpr Vec2 operator+(Vec2 a, Vec2 b) { return {a.x + b.x, a.y + b.y}; }
  friend constexpr Vec2 operator-(Vec2 a, Vec2 b) { return {a.x - b.x, a.y - b.y}; }
  friend constexpr Vec2 operator-(Vec2 a) { return {-a.x, -a.y}; }
  friend constexpr Vec2 operator*(double k, Vec2 a) { return {k * a.x, k * a.y}; }
  friend constexpr Vec2 operator*(Vec2 a, double k) { return k * a; }
  friend constexpr Vec2 operator/(Vec2 a, double k) { return {a.x / k, a.y / k}; }
  constexpr Vec2& operator+=(Vec2 other) { return *this = *this + other; }
  constexpr Vec2& operator-=(Vec2 other) { return *this = *this - other; }
  constexpr Vec2& operator*=(double k) { return *this = *this * k; }
  constexpr Vec2& operator/=(double k) { return *this = *this / k; }
  friend constexpr bool operator==(const Vec2&, const Vec2&) = default;
};

constexpr double dot(Vec2 a, Vec2 b) { return a.x * b.x + a.y * b.y; }
inline double length(Vec2 v) { return std::sqrt(dot(v, v)); }

/// `v` scaled to length 1, or `fallback` where `v` has no direction.
inline Vec2 unit(Vec2 v, Vec2 fallback = {}) {
  const double size = length(v);
  return size == 0 ? fallback : v / size;
}

/// A position or a displacement on a grid: column and row.
struct Cell {
  std::int32_t x = 0;
  std::int32_t y = 0;

  /// Every function that takes a point also takes a cell.
  constexpr operator Vec2() const { return {static_cast<double>(x), static_cast<double>(y)}; }

  friend constexpr Cell operator+(Cell a, Cell b) { return {a.x + b.x, a.y + b.y}; }
  friend constexpr Cell operator-(Cell a, Cell b) { return {a.x - b.x, a.y - b.y}; }
  friend constexpr Cell operator-(Cell a) { return {-a.x, -a.y}; }
  constexpr Cell& operator+=(Cell other) { return *this = *this + other; }
  constexpr Cell& operator-=(Cell other) { return *this = *this - other; }
  friend constexpr auto operator<=>(const Cell&, const Cell&) = default;
};

}  // namespace mw
