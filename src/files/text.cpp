#include "files/text.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>

#include "maswarp/error.hpp"

namespace mw::detail {
namespace {

using namespace std::string_view_literals;

struct Signature {
  std::string_view start;
  const char* meaning;
};

constexpr std::array byte_order_marks{Signature{"\xFF\xFE\0\0"sv, "UTF-32LE"}, Signature{"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                      Signature{"\xFF\xFE", "UTF-16LE"}, Signature{"\xFE\xFF", "UTF-16BE"}};
constexpr std::array containers{Signature{"PK\x03\x04", "a workbook or a zip archive; save it as CSV or unpack it"},
                                Signature{"\xD0\xCF\x11\xE0", "a workbook; save it as CSV"},
                                Signature{"\x1F\x8B", "compressed; unpack it with gunzip"}};
constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";
constexpr std::string_view no_break_space = "\xC2\xA0";

/// Nothing if the bytes are not in that encoding.
std::optional<std::string> to_utf8(std::string& bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string text;
  char* in = bytes.data();
  std::size_t in_left = bytes.size();
  for (bool moving = true; moving && in_left > 0;) {
    std::array<char, 16384> piece;
    char* out = piece.data();
    std::size_t out_left = piece.size();
    iconv(converter, &in, &in_left, &out, &out_left);
    text.append(piece.data(), out);
    moving = out != piece.data();
  }
  iconv_close(converter);
  return in_left == 0 ? std::optional(std::move(text)) : std::nullopt;
}

/// Without a mark, UTF-16 shows in the zero bytes of its ASCII characters.
const char* wide_encoding(std::string_view bytes) {
  for (const Signature& mark : byte_order_marks) {
    if (bytes.starts_with(mark.start)) return mark.meaning;
  }
  const std::size_t pairs = std::min<std::size_t>(bytes.size() / 2, 1024);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < 2 * pairs; ++i) zeros[i % 2] += bytes[i] == '\0' ? 1 : 0;
  if (2 * std::max(zeros[0], zeros[1]) <= pairs) return nullptr;
  return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
}

bool is_ascii(std::string_view bytes) {
  unsigned char all = 0;
  for (const char byte : bytes) all |= static_cast<unsigned char>(byte);
  return all < 0x80;
}

std::string as_utf8(std::string bytes, const std::string& name) {
  if (const char* encoding = wide_encoding(bytes)) {
    if (auto text = to_utf8(bytes, encoding)) return *std::move(text);
    throw InputError(fmt::format("{}: this {} text is damaged or cut short", name, encoding));
  }
  if (is_ascii(bytes)) return bytes;
  if (bytes.starts_with(utf8_mark)) bytes.erase(0, utf8_mark.size());
  // Only titles, comments and names hold such letters, so a wrong code page cannot change a number.
  for (const char* encoding : {"UTF-8", "WINDOWS-1252", "ISO-8859-1"}) {
    if (auto text = to_utf8(bytes, encoding)) return *std::move(text);
  }
  throw InputError(name + ": this text is in an unknown encoding; save it as UTF-8");
}

void unify_line_ends(std::string& text) {
  std::size_t size = text.find('\r');
  if (size == std::string::npos) return;
  for (std::size_t i = size; i < text.size(); ++i) {
    const bool before_feed = text[i + 1] == '\n' || (text[i + 1] == '\r' && text[i + 2] == '\n');
    if (text[i] != '\r' || !before_feed) text[size++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(size);
}

}  // namespace

std::string decode_text(std::string bytes, const std::string& name) {
  for (const Signature& container : containers) {
    if (bytes.starts_with(container.start)) throw InputError(fmt::format("{}: this is {}", name, container.meaning));
  }
  std::string text = as_utf8(std::move(bytes), name);
  while (text.starts_with(utf8_mark)) text.erase(0, utf8_mark.size());
  if (text.ends_with('\x1A')) text.pop_back();  // the end-of-file mark of DOS
  if (text.find('\0') != std::string::npos) throw InputError(name + ": this is not a text file: it holds a zero byte");
  unify_line_ends(text);
  return text;
}

std::string read_text(const Path& path, std::size_t most_bytes) {
  return decode_text(read_file(path, most_bytes), path.string());
}

std::string_view trimmed(std::string_view text) {
  const auto is_blank = [](char c) { return c == ' ' || c == '\t' || c == '\n'; };
  while (!text.empty() && (is_blank(text.front()) || text.starts_with(no_break_space))) {
    text.remove_prefix(is_blank(text.front()) ? 1 : no_break_space.size());
  }
  while (!text.empty() && (is_blank(text.back()) || text.ends_with(no_break_space))) {
    text.remove_suffix(is_blank(text.back()) ? 1 : no_break_space.size());
  }
  return text;
}

std::string lower_case(std::string_view text) {
  std::string lowered(text);
  for (char& c : lowered) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lowered;
}

}  // namespace mw::detail
