#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "schema/schema.hpp"

namespace mw::detail {

/// Objects of one type as plain rows: what [input] gives, and what final/ gets.
struct Objects {
  TypeIndex type = 0;
  std::size_t count = 0;
  std::vector<Id> ids;          // `count` distinct ids below `id_limit`; in input it may be empty
  std::vector<std::byte> rows;  // `count` rows of Type::struct_size bytes, each attribute at its offset
};

/// A whole field, row by row, Format::size bytes a cell.
struct FieldValues {
  std::uint32_t field = 0;
  std::vector<std::byte> values;
};

struct Population {
  std::vector<Objects> objects;
  std::vector<FieldValues> fields;
};

}  // namespace mw::detail
