#pragma once

#include <optional>
#include <string>
#include <vector>

#include "files/files.hpp"
#include "maswarp/model.hpp"
#include "schema/population.hpp"

// Objects and fields as CSV files. What is written can be read back.

namespace mw::detail {

/// Collects the files of an [input] table. Throws InputError with the file, line and column of what is wrong.
class PopulationReader {
 public:
  PopulationReader(const Schema& schema, std::vector<std::string>& warnings) : schema_(schema), warnings_(warnings) {}

  void read_objects(const Type& type, const TextFile& file);
  /// Either rows of x, y and a value, or one row of the file for each row of the field.
  void read_field(std::uint32_t field, const TextFile& file);

  /// Checks that no id is repeated, in one file or across them.
  Population finish() &&;

 private:
  /// Where the ids of one of `population_.objects` stand.
  struct Source {
    std::string file;
    std::vector<std::uint32_t> lines;
  };

  [[nodiscard]] std::optional<Id> repeated_id() const;

  const Schema& schema_;
  std::vector<std::string>& warnings_;
  Population population_;
  std::vector<Source> sources_;
};

void write_objects(OutputFile file, const Type& type, const Objects& objects);
void write_field(OutputFile file, const FieldLayout& field, const FieldValues& values);

}  // namespace mw::detail
