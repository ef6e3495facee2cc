#include "tables/csv_writer.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <string>
#include <type_traits>

#include "files/numbers.hpp"
#include "schema/value.hpp"

namespace mw::detail {

CsvWriter& CsvWriter::cell(std::string_view content) {
  if (std::exchange(row_begun_, true)) file_.write(",");
  file_.write(content);
  return *this;
}

template <class V>
CsvWriter& CsvWriter::digits(V value) {
  std::array<char, 32> buffer;
  char* const first = buffer.data();
  if constexpr (std::is_floating_point_v<V>) {
    if (std::isnan(value)) return cell("NaN");
    if (std::isinf(value)) return cell(value > 0 ? "Inf" : "-Inf");
    // The shortest form of 100000 is 1e+05, which would turn a column of counts into one of fractions.
    if (std::abs(value) >= 1e5F && std::abs(value) < 1e15F) {
      return cell({first, std::to_chars(first, first + buffer.size(), value, std::chars_format::fixed).ptr});
    }
  }
  return cell({first, std::to_chars(first, first + buffer.size(), value).ptr});
}

CsvWriter& CsvWriter::text(std::string_view text) {
  const bool formula = text.find_first_of("=+-@\t\r") == 0 && !parse_real(text);
  if (!formula && text.find_first_of(",;\"\n\r\t") == std::string_view::npos) return cell(text);
  std::string quote = formula ? "\"'" : "\"";
  for (const char c : text) quote.append(c == '"' ? 2 : 1, c);
  return cell(quote + '"');
}

CsvWriter& CsvWriter::number(double value) { return digits(value); }

CsvWriter& CsvWriter::integer(std::int64_t value) { return digits(value); }

CsvWriter& CsvWriter::id(Id id) {
  if (!id) return cell({});
  if (id.value < spreadsheet_limit) return digits(id.value);
  std::string text = std::to_string(id.value);
  return cell(text.insert(text.size() - 9, "_"));
}

CsvWriter& CsvWriter::value(const Format& format, const std::byte* bytes) {
  if (format.scalar == Scalar::id) return id(load<Id>(bytes));
  with_scalar(format.scalar, [&](auto zero) {
    for (std::size_t part = 0; part < format.parts; ++part) digits(load<decltype(zero)>(bytes + part * sizeof zero));
  });
  return *this;
}

CsvWriter& CsvWriter::object_header(const Type& type) {
  cell("id");
  for (std::size_t i = 0; i < type.visible; ++i) {
    for (const std::string& column : type.attributes[i].columns) text(column);
  }
  return *this;
}

CsvWriter& CsvWriter::object(const Type& type, const Objects& objects, std::size_t index) {
  id(objects.ids[index]);
  const std::byte* row = objects.rows.data() + index * type.struct_size;
  for (std::size_t i = 0; i < type.visible; ++i) value(type.attributes[i].format, row + type.attributes[i].offset);
  return *this;
}

void CsvWriter::end_row() {
  file_.write("\n");
  row_begun_ = false;
}

}  // namespace mw::detail
