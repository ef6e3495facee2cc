#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "tables/csv_writer.hpp"

namespace mw::detail {

/// Opens a table that grows during a run and has the time in its first column. `saved_size` is its size at the
/// checkpoint that the run goes on from, or 0. If the file has been cut or changed since, the table goes on from the
/// last time that it has whole, and `warn` is told what is lost. The caller writes the header if the file is empty.
CsvWriter continued_table(const Folder& folder, const Path& name, std::uint64_t saved_size,
                          const std::function<void(const std::string&)>& warn);

}  // namespace mw::detail
