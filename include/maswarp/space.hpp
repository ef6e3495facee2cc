#pragma once

#include <vector>

#include <cmath>
#include "maswarp/geometry.hpp"
#include "maswarp/random.hpp"

namespace mw {

enum class Edges { bounded, torus };

/// The 2-D space that positions lie in. Other kinds of space would be further factories and position types.
class Space {
 public:
  /// No space: nothing has a position.
  Space() = default;

  /// Positions are Vec2: in [0, side) on a torus, in [0, side] otherwise.
  static Space continuous(double width, double height, Edges edges = Edges::bounded);
  /// Positions are Cell, from 0 to side - 1.
  static Space grid(int width, int height, Edges edges = Edges::bounded);

  [[nodiscard]] double width() const { return width_; }
  [[nodiscard]] double height() const { return height_; }
  [[nodiscard]] bool is_torus() const { return torus_; }
  [[nodiscard]] bool is_grid() const { return grid_; }

  [[nodiscard]] bool contains(Vec2 point) const;

  /// The same place inside a torus. A bounded space returns its argument.
  [[nodiscard]] Vec2 wrap(Vec2 point) const;
  [[nodiscard]] Cell wrap(Cell cell) const;

  /// The nearest point that the space contains.
  [[nodiscard]] Vec2 clamp(Vec2 point) const;

  /// The shortest way from one place to another. On a torus either may lie outside.
  [[nodiscard]] Vec2 displacement(Vec2 from, Vec2 to) const {
    return {shortest(to.x - from.x, width_), shortest(to.y - from.y, height_)};
  }
  [[nodiscard]] Cell displacement(Cell from, Cell to) const;

  /// The other cells at most `radius` columns and rows away, each once.
  [[nodiscard]] std::vector<Cell> neighbours(Cell centre, int radius = 1) const;

  Vec2 random_point(Random& random) const;
  Cell random_cell(Random& random) const;
  /// One of `neighbours(centre)`, or `centre` if there is none.
  Cell random_neighbour(Cell centre, Random& random) const;

 private:
  Space(double width, double height, Edges edges, bool grid);

  [[nodiscard]] double shortest(double difference, double side) const {
    if (!torus_ || std::abs(difference) <= side / 2) return difference;
    if (std::abs(difference) > side) difference = std::fmod(difference, side) + 0.0;
    return difference > side / 2 ? difference - side : difference < -side / 2 ? difference + side : difference;
  }

  double width_ = 0;
  double height_ = 0;
  bool torus_ = false;
  bool grid_ = false;
};

}  // namespace mw
