#include "store/field_sensor.hpp"

#include <fmt/format.h>

#include "space/axis_run.hpp"

namespace mw::detail {
namespace {

/// The cells of a block from `first` on.
Mask cells_in_rectangle(const FieldLayout& field, Cell first, Cell size) {
  const unsigned shift = field.block_shift;
  const Mask line_starts = shift == 3 ? 0x0101010101010101 : 0x1111;
  const Mask lines = line_starts & (every_attribute >> (64 - (size.y << shift)));
  return (lines * (bit(size.x) - 1)) << address_of(field, first).attribute;
}

/// How many cells of a run, from its cell number `done` on, lie in one block.
int stretch_in_block(const AxisRun& run, int done, unsigned shift) {
  const int at = run[done];
  return std::min({run.count - done, run.side - at, (1 << shift) - (at & ((1 << shift) - 1))});
}

/// Calls `visit(done, first, size)` for the part of a window in each block; `done` is where it lies in the window.
template <class Visit>
void for_each_part(const FieldLayout& field, const AxisRun& columns, const AxisRun& rows, Visit visit) {
  for (Cell done, size; done.y < rows.count; done.y += size.y) {
    size.y = stretch_in_block(rows, done.y, field.block_shift);
    for (done.x = 0; done.x < columns.count; done.x += size.x) {
      size.x = stretch_in_block(columns, done.x, field.block_shift);
      visit(done, Cell{columns[done.x], rows[done.y]}, size);
    }
  }
}

/// For the few bytes of one line of a block, where a call of memcpy would cost more than the copy.
void copy_line(std::byte* to, const std::byte* from, std::size_t size) {
  const auto both_ends = [&]<class Word>(Word /*zero*/) {
    store(to, load<Word>(from));
    store(to + size - sizeof(Word), load<Word>(from + size - sizeof(Word)));
  };
  if (size > 16) {
    std::memcpy(to, from, size);
  } else if (size >= 8) {
    both_ends(std::uint64_t{});
  } else if (size >= 4) {
    both_ends(std::uint32_t{});
  } else {
    to[0] = from[0];
    to[size / 2] = from[size / 2];
    to[size - 1] = from[size - 1];
  }
}

Mask cells_in_disc(const FieldStore& field, Cell centre, int radius, Cell first, Cell size) {
  const Vec2 middle = field.space.wrap(Vec2(centre));
  Mask cells = 0;
  for (Cell cell = first; cell.y < first.y + size.y; ++cell.y) {
    for (cell.x = first.x; cell.x < first.x + size.x; ++cell.x) {
      const Vec2 offset = field.space.displacement(middle, Vec2(cell));
      if (dot(offset, offset) <= static_cast<double>(radius) * radius)
        cells |= bit(address_of(field.layout, cell).attribute);
    }
  }
  return cells;
}

[[gnu::noinline]] void show_to(AccessObserver& observer, const FieldStore& field, const Square& square) {
  const AxisRun columns{square.first.x, square.side, field.layout.size.x};
  const AxisRun rows{square.first.y, square.side, field.layout.size.y};
  for_each_part(field.layout, columns, rows, [&](Cell /*done*/, Cell first, Cell size) {
    observer.saw(field.type, {address_of(field.layout, first).block}, nullptr,
                 cells_in_rectangle(field.layout, first, size));
  });
}

}  // namespace

const std::byte* FieldSensor::read_block(const FieldStore& field, std::uint64_t number, Mask cells) {
  Object& block = field.block(number);
  context_.note_use_of_blocks();
  if (context_.observer != nullptr) [[unlikely]]
    context_.observer->saw(field.type, {number}, nullptr, cells);
  return field.layout.format.writes == Writes::never ? block.row() : context_.view->read(block, {cells}).row;
}

inline bool FieldSensor::read_square(const FieldStore& field, const Square& square, std::byte* values) {
  if (!field.dense) return false;
  if (field.layout.format.writes == Writes::never) [[unlikely]] {
    context_.view->throw_if_invalidated();
    field.dense->copy(square, values);
  } else if (!context_.view->read_square(*field.dense, square, values)) {
    return false;
  }
  if (context_.observer != nullptr) [[unlikely]]
    show_to(*context_.observer, field, square);
  return true;
}

void FieldSensor::read(std::uint32_t field_index, Cell cell, void* value) {
  const FieldStore& field = context_.view->store().field(field_index);
  cell = field.checked(cell);
  if (read_square(field, {cell, 1}, static_cast<std::byte*>(value))) return;
  context_.view->throw_if_invalidated();
  const CellAddress address = address_of(field.layout, cell);
  const std::size_t size = field.layout.format.size;
  copy_value(value, read_block(field, address.block, bit(address.attribute)) + address.attribute * size, size);
}

void FieldSensor::expect(std::uint32_t field_index, std::span<const Cell> cells) {
  const FieldStore& field = context_.view->store().field(field_index);
  for (const Cell cell : cells) field.dense ? field.dense->prefetch_cell(cell) : field.prefetch_block(cell);
}

bool FieldSensor::pick_cell(std::uint32_t field, const Limits& wanted, Random& random, std::optional<Cell>& cell) {
  context_.view->throw_if_invalidated();
  if (context_.observer != nullptr && context_.observer->wants_every_read()) return false;
  return context_.view->pick_cell(context_.view->store().field(field), wanted, random, cell);
}

[[gnu::flatten]] Patch FieldSensor::window(std::uint32_t field_index, Cell centre, int radius, Shape shape) {
  const FieldStore& field = context_.view->store().field(field_index);
  const Cell size = field.layout.size;
  // A window as wide as a torus begins at 0.
  if (shape == Shape::square && radius >= 0 && radius <= DenseField::widest_square / 2 && centre.x > radius &&
      centre.y > radius && centre.x < size.x - radius && centre.y < size.y - radius) {
    const Square square{centre - Cell{radius, radius}, 2 * radius + 1};
    std::byte* values = context_.view->scratch().allocate(square.side * square.side);
    if (read_square(field, square, values))
      return {square.first, {square.side, square.side}, size, field.space.is_torus(), values};
  }
  return any_window(field, centre, radius, shape);
}

[[gnu::noinline]] Patch FieldSensor::any_window(const FieldStore& field, Cell centre, int radius, Shape shape) {
  context_.view->throw_if_invalidated();
  const FieldLayout& layout = field.layout;
  if (radius < 0) throw ModelError(fmt::format("a window on \"{}\" has the radius {}", layout.name, radius));
  const bool torus = field.space.is_torus();
  const AxisRun columns = AxisRun::around(centre.x, radius, layout.size.x, torus);
  const AxisRun rows = AxisRun::around(centre.y, radius, layout.size.y, torus);
  const std::size_t cell_size = layout.format.size;
  const std::size_t line = columns.count * cell_size;
  const std::size_t block_line = cell_size << layout.block_shift;
  std::byte* values = context_.view->scratch().allocate(line * rows.count);
  for_each_part(layout, columns, rows, [&](Cell done, Cell first, Cell size) {
    const CellAddress address = address_of(layout, first);
    const Mask rectangle = cells_in_rectangle(layout, first, size);
    const Mask cells = shape == Shape::disc ? cells_in_disc(field, centre, radius, first, size) : rectangle;
    const std::byte* from = read_block(field, address.block, cells) + address.attribute * cell_size;
    std::byte* to = values + done.y * line + done.x * cell_size;
    for (int y = 0; y < size.y; ++y) copy_line(to + y * line, from + y * block_line, size.x * cell_size);
    for (Mask outside = (rectangle & ~cells) >> address.attribute; outside != 0; outside &= outside - 1) {
      const std::size_t at = std::countr_zero(outside) * cell_size;
      std::memset(to + at / block_line * line + at % block_line, 0, cell_size);
    }
  });
  return {{columns.first, rows.first}, {columns.count, rows.count}, layout.size, torus, values};
}

}  // namespace mw::detail
