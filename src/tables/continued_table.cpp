#include "tables/continued_table.hpp"

#include <fmt/format.h>

#include "files/byte_range.hpp"

namespace mw::detail {
namespace {

constexpr std::string_view header_start = "time,";

struct WholePart {
  std::uint64_t size = 0;
  std::string lost_from;  // the time of the first row that is not in it; empty if no row is whole
};

/// All but the rows of the last time: nothing shows whether the cut took some of those.
WholePart whole_part(const ByteRange& table) {
  constexpr std::size_t longest_time = 32;
  WholePart whole;
  std::uint64_t position = 0;
  std::uint64_t row_start = 0;
  std::string time;
  bool in_time = true;
  bool quoted = false;
  table.each_block([&](std::string_view block) {
    for (const char c : block) {
      ++position;
      if (c == '"') quoted = !quoted;
      if (c == '\n' && !quoted) {
        if (row_start == 0) whole.size = position;
        row_start = position;
        in_time = true;
        time.clear();
      } else if (in_time && c == ',') {
        if (row_start != 0 && time != whole.lost_from) whole = {row_start, time};
        in_time = false;
      } else if (in_time && time.size() < longest_time) {
        time += c;
      }
    }
  });
  return whole;
}

Path unused_name(const Folder& folder, const Path& name) {
  Path unused = name.string() + ".changed";
  for (int number = 2; folder.has(unused); ++number) unused = fmt::format("{}.changed-{}", name.string(), number);
  return unused;
}

/// How many bytes of the file the run can go on from.
std::uint64_t usable_size(const Folder& folder, const Path& name, std::uint64_t saved_size,
                          const std::function<void(const std::string&)>& warn) {
  const ByteRange table = bytes_of(folder, name);
  const std::string path = (folder.path() / name).string();
  const bool cut = table.size() < saved_size;
  if (!header_start.starts_with(table.part(0, header_start.size()).read()) ||
      (!cut && table.part(saved_size - 1, 1).read() != "\n")) {
    const Path aside = unused_name(folder, name);
    folder.rename(name, aside);
    warn(fmt::format("{} was changed, and is now {}; the new file has only the rows after the checkpoint", path,
                     aside.filename().string()));
    return 0;
  }
  if (!cut) return saved_size;
  const WholePart whole = whole_part(table);
  warn(fmt::format("{} is {}; it will lack the rows {}up to the checkpoint", path,
                   folder.has(name) ? "cut short" : "missing",
                   whole.lost_from.empty() ? "" : "from time " + whole.lost_from + " "));
  return whole.size;
}

}  // namespace

CsvWriter continued_table(const Folder& folder, const Path& name, std::uint64_t saved_size,
                          const std::function<void(const std::string&)>& warn) {
  const std::uint64_t kept = saved_size == 0 ? 0 : usable_size(folder, name, saved_size, warn);
  return CsvWriter(OutputFile::appending(folder, name, kept));
}

}  // namespace mw::detail
