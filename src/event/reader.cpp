#include "event/reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

#include "event/checks.hpp"
#include "maswarp/error.hpp"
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

[[noreturn, gnu::noinline]] void fail_unsearchable(const Type& type) {
  throw ModelError(fmt::format("the type \"{}\" is by_id_only(), so it cannot be searched", type.name));
}

}  // namespace

bool Reader::exists(Id id) {
  event_.view->check();
  Object* object = id.value < id_limit ? event_.view->locate(id) : nullptr;
  return object != nullptr && event_.view->read(*object, {});
}

const std::byte* Reader::row_of(const Type& type, Id id, Mask attributes) {
  event_.view->check();
  Object* object = id.value < id_limit ? event_.view->locate(id) : nullptr;
  if (object == nullptr) return nullptr;
  const ObjectRead seen = event_.view->read(*object, {attributes});
  if (seen.type != type.index) return nullptr;
  event_.last_read = {&type, id, seen.row};
  if (event_.observer != nullptr) event_.observer->saw(type, id, seen.row, attributes & visible_attributes(type));
  return seen.row;
}

bool Reader::find(const TypeTag& tag, Id id, void* object) {
  const Type& type = event_.schema.type(tag);
  check_reading(event_, type);
  const std::byte* row = row_of(type, id, visible_attributes(type));
  if (row != nullptr) copy_value(object, row, type.struct_size);
  return row != nullptr;
}

bool Reader::find(Member member, Id id, void* value) {
  const Type& type = event_.schema.type(*member.type);
  const unsigned attribute = type.attribute_at[member.offset];
  check_reading(event_, type, bit(attribute));
  const std::byte* row = row_of(type, id, bit(attribute));
  if (row != nullptr) copy_value(value, row + member.offset, type.attributes[attribute].format.size);
  return row != nullptr;
}

Id Reader::owner(Member member, Id id) {
  const Type& type = event_.schema.type(*member.type);
  const unsigned ownership = ownership_of(type, member);
  const std::byte* row = row_of(type, id, bit(ownership));
  const Id owner = row != nullptr ? load<Ownership>(row + type.attributes[ownership].offset).owner : Id{};
  return exists(owner) ? owner : Id{};
}

[[gnu::flatten]] std::span<const Hit> Reader::search(const Search& search) {
  event_.view->check();
  const Type& type = event_.schema.type(*search.type);
  check_reading(event_, type);
  Index* index = event_.view->store().index(type.index);
  if (index == nullptr) fail_unsearchable(type);
  const Criteria criteria(search, type, event_.schema.space);
  const std::span<const Hit> hits = event_.view->search(index->best_for(criteria), criteria);
  if (!hits.empty()) event_.last_read = {&type, load<Id>(hits[0].row), hits[0].row + sizeof(Id), hits};
  if (event_.observer != nullptr) [[unlikely]] {
    for (const Hit& hit : hits)
      event_.observer->saw(type, load<Id>(hit.row), hit.row + sizeof(Id), visible_attributes(type));
  }
  return hits;
}

const std::byte* Reader::block_of(const FieldLayout& field, std::uint64_t number, Mask cells) {
  Object& block = event_.view->store().block(field.block_type, number);
  event_.note_use_of_blocks();
  if (event_.observer != nullptr) [[unlikely]]
    event_.observer->saw(event_.schema.types[field.block_type], {number}, nullptr, cells);
  return field.format.writes == Writes::never ? block.row() : event_.view->read(block, {cells}).row;
}

[[gnu::noinline]] void Reader::show_to_observer(const FieldLayout& field, const Square& square) const {
  const AxisRun columns{square.first.x, square.side, field.size.x};
  const AxisRun rows{square.first.y, square.side, field.size.y};
  for_each_part(field, columns, rows, [&](Cell /*done*/, Cell first, Cell size) {
    event_.observer->saw(event_.schema.types[field.block_type], {address_of(field, first).block}, nullptr,
                         cells_in_rectangle(field, first, size));
  });
}

inline bool Reader::read_square(const FieldLayout& field, const Square& square, std::byte* values) {
  const DenseField* dense = event_.view->store().dense(field.block_type);
  if (dense == nullptr) return false;
  if (field.format.writes == Writes::never) [[unlikely]] {
    event_.view->check();
    dense->copy(square, values);
  } else if (!event_.view->read_square(*dense, square, values)) {
    return false;
  }
  if (event_.observer != nullptr) [[unlikely]]
    show_to_observer(field, square);
  return true;
}

void Reader::read(std::uint32_t field_index, Cell cell, void* value) {
  const FieldLayout& field = event_.schema.field(field_index);
  cell = checked_cell(event_.schema, field, cell);
  if (read_square(field, {cell, 1}, static_cast<std::byte*>(value))) return;
  event_.view->check();
  const CellAddress address = address_of(field, cell);
  const std::size_t size = field.format.size;
  copy_value(value, block_of(field, address.block, bit(address.attribute)) + address.attribute * size, size);
}

void Reader::expect(std::uint32_t field_index, std::span<const Cell> cells) {
  const FieldLayout& field = event_.schema.field(field_index);
  Store& store = event_.view->store();
  const DenseField* dense = store.dense(field.block_type);
  for (const Cell cell : cells) dense != nullptr ? dense->prefetch_cell(cell) : store.prefetch_block(field, cell);
}

bool Reader::pick_cell(std::uint32_t field, const Limits& wanted, Random& random, std::optional<Cell>& cell) {
  event_.view->check();
  if (event_.observer != nullptr && event_.observer->wants_every_read()) return false;
  return event_.view->pick_cell(event_.schema.field(field), wanted, random, cell);
}

Mask Reader::cells_in_disc(const FieldLayout& field, Cell centre, int radius, Cell first, Cell size) const {
  const Space& space = event_.schema.space;
  const Vec2 middle = space.wrap(Vec2(centre));
  Mask cells = 0;
  for (Cell cell = first; cell.y < first.y + size.y; ++cell.y) {
    for (cell.x = first.x; cell.x < first.x + size.x; ++cell.x) {
      const Vec2 offset = space.displacement(middle, Vec2(cell));
      if (dot(offset, offset) <= static_cast<double>(radius) * radius) cells |= bit(address_of(field, cell).attribute);
    }
  }
  return cells;
}

[[gnu::flatten]] Patch Reader::window(std::uint32_t field_index, Cell centre, int radius, Shape shape) {
  const FieldLayout& field = event_.schema.field(field_index);
  // A window as wide as a torus begins at 0.
  if (shape == Shape::square && radius >= 0 && radius <= DenseField::widest_square / 2 && centre.x > radius &&
      centre.y > radius && centre.x < field.size.x - radius && centre.y < field.size.y - radius) {
    const Square square{centre - Cell{radius, radius}, 2 * radius + 1};
    std::byte* values = event_.view->scratch().allocate(square.side * square.side);
    if (read_square(field, square, values))
      return {square.first, {square.side, square.side}, field.size, event_.schema.space.is_torus(), values};
  }
  return any_window(field, centre, radius, shape);
}

[[gnu::noinline]] Patch Reader::any_window(const FieldLayout& field, Cell centre, int radius, Shape shape) {
  event_.view->check();
  if (radius < 0) throw ModelError(fmt::format("a window on \"{}\" has the radius {}", field.name, radius));
  const bool torus = event_.schema.space.is_torus();
  const AxisRun columns = AxisRun::around(centre.x, radius, field.size.x, torus);
  const AxisRun rows = AxisRun::around(centre.y, radius, field.size.y, torus);
  const std::size_t cell_size = field.format.size;
  const std::size_t line = columns.count * cell_size;
  const std::size_t block_line = cell_size << field.block_shift;
  std::byte* values = event_.view->scratch().allocate(line * rows.count);

  for_each_part(field, columns, rows, [&](Cell done, Cell first, Cell size) {
    const CellAddress address = address_of(field, first);
    const Mask rectangle = cells_in_rectangle(field, first, size);
    const Mask cells = shape == Shape::disc ? cells_in_disc(field, centre, radius, first, size) : rectangle;
    const std::byte* from = block_of(field, address.block, cells) + address.attribute * cell_size;
    std::byte* to = values + done.y * line + done.x * cell_size;
    for (int y = 0; y < size.y; ++y) copy_line(to + y * line, from + y * block_line, size.x * cell_size);
    for (Mask outside = (rectangle & ~cells) >> address.attribute; outside != 0; outside &= outside - 1) {
      const std::size_t at = std::countr_zero(outside) * cell_size;
      std::memset(to + at / block_line * line + at % block_line, 0, cell_size);
    }
  });
  return {{columns.first, rows.first}, {columns.count, rows.count}, field.size, torus, values};
}

}  // namespace mw::detail
