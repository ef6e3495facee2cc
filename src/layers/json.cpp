#include "maswarp/json.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <nlohmann/json.hpp>
#include <string_view>

#include "maswarp/error.hpp"

namespace mw {
namespace {

using Tree = nlohmann::json;

constexpr int deepest = 64;
constexpr std::size_t longest_quote = 80;

std::string text_of(const Tree& tree) { return tree.dump(-1, ' ', true, Tree::error_handler_t::replace); }

[[noreturn]] void fail(const std::string& expected, const std::string& text) {
  throw ModelError(fmt::format("expected {}, not {}{}", expected, text.substr(0, longest_quote),
                               text.size() > longest_quote ? "..." : ""));
}

Tree tree_of(const std::string& text, bool (Tree::*is_right)() const noexcept, const std::string& expected) {
  Tree tree = Tree::parse(text);
  if (!(tree.*is_right)()) fail(expected, text);
  return tree;
}

/// The most lists and objects that are open at once.
std::ptrdiff_t depth_of(std::string_view text) {
  std::ptrdiff_t depth = 0;
  std::ptrdiff_t most = 0;
  bool in_string = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (c == '"') in_string = !in_string;
    if (in_string && c == '\\') ++i;
    if (!in_string && (c == '[' || c == '{')) most = std::max(most, ++depth);
    if (!in_string && (c == ']' || c == '}')) --depth;
  }
  return most;
}

}  // namespace

/// One value of a document, which it keeps alive.
struct Json::Parsed {
  std::shared_ptr<const Tree> tree;

  [[nodiscard]] Parsed part(const Tree& inner) const { return {{tree, &inner}}; }
};

Json::Json(const std::string& text) : text_(text_of(text)) {}

Json Json::verbatim(std::string text) {
  Json json;
  json.text_ = std::move(text);
  return json;
}

Json Json::of(Parsed parsed) {
  Json json = verbatim(text_of(*parsed.tree));
  if (parsed.tree->is_structured()) json.parsed_ = std::make_shared<const Parsed>(std::move(parsed));
  return json;
}

Json::Parsed Json::parsed() const {
  return parsed_ ? *parsed_ : Parsed{std::make_shared<const Tree>(Tree::parse(text_))};
}

void Json::set_real(double value) { text_ = text_of(value); }

Json Json::list(const std::vector<Json>& items) {
  std::string text;
  for (const Json& item : items) text += (text.empty() ? "" : ",") + item.text_;
  return verbatim("[" + text + "]");
}

Json Json::object(const std::vector<std::pair<std::string, Json>>& members) {
  std::string text;
  for (const auto& [name, value] : members) text += (text.empty() ? "" : ",") + text_of(name) + ":" + value.text_;
  return verbatim("{" + text + "}");
}

Json Json::parse(const std::string& text) {
  // Printing a tree recurses, so its depth must not be the sender's choice. The parser could check it in a callback,
  // but then takes quadratic time over a list of objects.
  if (depth_of(text) > deepest) fail(fmt::format("JSON nested at most {} deep", deepest), text_of(text));
  const auto tree = std::make_shared<const Tree>(Tree::parse(text, nullptr, false));
  if (tree->is_discarded() || text.find('\0') != std::string::npos) fail("JSON", text_of(text));
  return of({tree});
}

bool Json::has(const std::string& member) const { return parsed().tree->contains(member); }

Json Json::operator[](const std::string& member) const {
  const Parsed whole = parsed();
  if (!whole.tree->contains(member)) fail("an object with the member " + text_of(member), text_);
  return of(whole.part(whole.tree->at(member)));
}

std::vector<Json> Json::items() const {
  const Parsed whole = parsed();
  if (!whole.tree->is_array()) fail("a list", text_);
  std::vector<Json> found;
  for (const Tree& item : *whole.tree) found.push_back(of(whole.part(item)));
  return found;
}

std::string Json::as_text() const { return tree_of(text_, &Tree::is_string, "a string"); }
bool Json::as_bool() const { return tree_of(text_, &Tree::is_boolean, "true or false"); }
double Json::as_real() const { return tree_of(text_, &Tree::is_number, "a number"); }

Id Json::as_id() const {
  Id id;
  if (text_ == "null") return id;
  const std::string digits = text_.front() == '"' ? as_text() : text_;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), id.value);
  if (error != std::errc{} || end != digits.data() + digits.size()) fail("an id", text_);
  return id;
}

std::pair<Json, Json> Json::as_pair() const {
  const std::vector<Json> parts = text_.front() == '[' ? items() : std::vector<Json>{};
  if (parts.size() != 2) fail("[x, y]", text_);
  return {parts[0], parts[1]};
}

std::uint64_t Json::as_whole(std::int64_t least, std::uint64_t most) const {
  Tree tree = Tree::parse(text_);
  if (tree.is_number_float()) {  // some languages write 3 as 3.0
    const double real = tree;
    if (real == std::trunc(real) && std::abs(real) <= 0x1p53) tree = static_cast<std::int64_t>(real);
  }
  if (tree.is_number_integer()) {
    const bool negative = !tree.is_number_unsigned() && tree.get<std::int64_t>() < 0;
    if (negative ? tree.get<std::int64_t>() >= least : tree.get<std::uint64_t>() <= most) return tree;
  }
  fail(fmt::format("a whole number from {} to {}", least, most), text_);
}

}  // namespace mw
