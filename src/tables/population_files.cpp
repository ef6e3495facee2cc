#include "tables/population_files.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "files/large_buffer.hpp"
#include "maswarp/error.hpp"
#include "schema/value.hpp"
#include "tables/csv_writer.hpp"
#include "tables/table.hpp"

namespace mw::detail {
namespace {

/// One scalar of a row.
struct Slot {
  Scalar scalar;
  std::size_t offset;
};

/// No more than there are lines, nor than could each have a separator for every cell.
std::size_t most_rows(std::string_view text, std::size_t cells) {
  std::size_t lines = 0;
  for (std::size_t at = 0; (at = text.find('\n', at) + 1) != 0;) ++lines;
  return std::min(lines, text.size() / cells);
}

void check_position(const Table& table, std::size_t x_column, Vec2 point, const Space& space) {
  const bool finite = std::isfinite(point.x) && std::isfinite(point.y);
  if (finite && (space.is_torus() || space.contains(point))) return;
  const bool x_is_good = std::isfinite(point.x) && (space.is_torus() || space.contains({point.x, 0}));
  const double last = (x_is_good ? space.height() : space.width()) - (space.is_grid() ? 1 : 0);
  table.fail(x_column + (x_is_good ? 1 : 0),
             fmt::format("{} lies outside the world, which runs from 0 to {}", x_is_good ? point.y : point.x, last));
}

void read_listed_cells(Table table, const FieldLayout& field, std::byte* values) {
  const auto coordinate = [&](std::size_t column, std::int32_t side) {
    std::int32_t value = 0;
    table.read(column, Scalar::i32, reinterpret_cast<std::byte*>(&value));
    if (value < 0 || value >= side) {
      table.fail(column, fmt::format("{} lies outside the field, which runs from 0 to {}", value, side - 1));
    }
    return static_cast<std::size_t>(value);
  };
  std::vector<bool> given(static_cast<std::size_t>(field.size.x) * field.size.y);
  while (table.next_row()) {
    const std::size_t x = coordinate(0, field.size.x);
    const std::size_t y = coordinate(1, field.size.y);
    const std::size_t index = y * field.size.x + x;
    if (given[index]) table.fail(fmt::format("the cell ({}, {}) is given twice", x, y));
    given[index] = true;
    table.read(2, field.format.scalar, values + index * field.format.size);
  }
}

void read_matrix(const TextFile& file, const FieldLayout& field, std::byte* values,
                 std::vector<std::string>& warnings) {
  try {
    Table table(file, field.size, warnings);
    std::int32_t rows = 0;
    for (; table.next_row(); ++rows) {
      if (rows == field.size.y) table.fail("there are too many rows");
      for (std::int32_t x = 0; x < field.size.x; ++x, values += field.format.size) {
        table.read(x, field.format.scalar, values);
      }
    }
    if (rows < field.size.y) throw InputError(fmt::format("{}: there are only {} rows", file.name, rows));
  } catch (const InputError& error) {
    throw InputError(fmt::format("{} (this field takes the columns x, y and {}, or {} rows of {} values)", error.what(),
                                 field.name, field.size.y, field.size.x));
  }
}

}  // namespace

void PopulationReader::read_objects(const Type& type, const TextFile& file) {
  std::vector<Column> columns;
  std::vector<Slot> slots;
  std::size_t x_column = 0;
  for (std::size_t i = 0; i < type.visible; ++i) {
    const Attribute& attribute = type.attributes[i];
    if (static_cast<int>(i) == type.position) x_column = columns.size();
    for (std::size_t part = 0; part < attribute.columns.size(); ++part) {
      columns.push_back({attribute.columns[part]});
      slots.push_back(
          {attribute.format.scalar, attribute.offset + part * attribute.format.size / attribute.format.parts});
    }
  }
  const std::size_t id_column = columns.size();
  columns.push_back({"id", false});

  Table table(file, std::move(columns), warnings_);
  Objects& objects = population_.objects.emplace_back();
  objects.type = type.index;
  Source& source = sources_.emplace_back(Source{file.name, {}});
  const std::size_t rows = most_rows(file.text, std::max<std::size_t>(slots.size(), 1));
  reserve_large(objects.rows, rows * type.struct_size);
  if (table.has(id_column)) {
    reserve_large(objects.ids, rows);
    reserve_large(source.lines, rows);
  }
  while (table.next_row()) {
    objects.rows.resize(objects.rows.size() + type.struct_size);
    std::byte* row = objects.rows.data() + objects.count++ * type.struct_size;
    for (std::size_t i = 0; i < slots.size(); ++i) table.read(i, slots[i].scalar, row + slots[i].offset);
    if (type.position >= 0) {
      const Attribute& position = type.attributes[type.position];
      check_position(table, x_column, as_point(position.format, row + position.offset), schema_.space);
    }
    if (!table.has(id_column)) continue;
    Id id;
    table.read(id_column, Scalar::id, reinterpret_cast<std::byte*>(&id));
    if (!id) table.fail(id_column, "the id is missing; give every row one, or remove the column");
    objects.ids.push_back(id);
    source.lines.push_back(static_cast<std::uint32_t>(table.line()));
  }
}

void PopulationReader::read_field(std::uint32_t field, const TextFile& file) {
  const FieldLayout& layout = schema_.fields[field];
  const std::size_t size = layout.format.size;
  std::vector<std::byte> values(size * layout.size.x * layout.size.y);
  for (std::size_t at = 0; at < values.size(); at += size) copy_value(&values[at], layout.initial.data(), size);

  if (has_header(file, {{"x"}, {"y"}})) {
    read_listed_cells(Table(file, {{"x"}, {"y"}, {layout.name, true, "value"}}, warnings_), layout, values.data());
  } else {
    read_matrix(file, layout, values.data(), warnings_);
  }
  population_.fields.push_back({field, std::move(values)});
}

std::optional<Id> PopulationReader::repeated_id() const {
  std::size_t count = 0;
  for (const Objects& objects : population_.objects) count += objects.ids.size();
  std::vector<Id> ids;
  reserve_large(ids, count);
  for (const Objects& objects : population_.objects) ids.insert(ids.end(), objects.ids.begin(), objects.ids.end());
  if (!std::is_sorted(ids.begin(), ids.end())) std::sort(ids.begin(), ids.end());
  const auto repeated = std::adjacent_find(ids.begin(), ids.end());
  return repeated == ids.end() ? std::nullopt : std::optional(*repeated);
}

Population PopulationReader::finish() && {
  const std::optional<Id> repeated = repeated_id();
  if (!repeated) return std::move(population_);

  std::vector<std::string> places;
  for (std::size_t i = 0; i < sources_.size(); ++i) {
    const Source& source = sources_[i];
    for (std::size_t row = 0; row < source.lines.size() && places.size() < 2; ++row) {
      if (population_.objects[i].ids[row] != *repeated) continue;
      places.push_back(fmt::format("{}:{}", source.file, source.lines[row]));
    }
  }
  throw InputError(fmt::format("{}: column \"id\": {} is repeated: {} has it too; every object needs its own",
                               places[1], repeated->value, places[0]));
}

void write_objects(OutputFile file, const Type& type, const Objects& objects) {
  CsvWriter csv(std::move(file));
  csv.object_header(type).end_row();
  for (std::size_t i = 0; i < objects.count; ++i) csv.object(type, objects, i).end_row();
  csv.file().commit();
}

void write_field(OutputFile file, const FieldLayout& field, const FieldValues& values) {
  CsvWriter csv(std::move(file));
  csv.text("x").text("y").text(field.name).end_row();
  const std::byte* value = values.values.data();
  for (std::int32_t y = 0; y < field.size.y; ++y) {
    for (std::int32_t x = 0; x < field.size.x; ++x, value += field.format.size) {
      csv.integer(x).integer(y).value(field.format, value).end_row();
    }
  }
  csv.file().commit();
}

}  // namespace mw::detail
