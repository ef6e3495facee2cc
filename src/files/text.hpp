#pragma once

#include <string>
#include <string_view>

#include "files/files.hpp"

namespace mw::detail {

/// Text as editors and spreadsheets save it, turned into UTF-8 with "\n" line ends and no byte-order mark. It may be
/// UTF-8, UTF-16 or UTF-32; anything else is taken for Windows-1252. Throws InputError, naming `name`, if it is no
/// text.
std::string decode_text(std::string bytes, const std::string& name);

std::string read_text(const Path& path, std::size_t most_bytes = most_file_bytes);

/// Without spaces, tabs, line ends and no-break spaces around it.
std::string_view trimmed(std::string_view text);

std::string lower_case(std::string_view text);

}  // namespace mw::detail
