#include "analysis/variable_numbers.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "maswarp/error.hpp"

namespace mw::detail {
namespace {

constexpr std::uint64_t cells_in_page = 64;

}  // namespace

void VariableNumbers::number(const std::vector<Variable>& variables, std::vector<Number>& numbers) {
  for (auto next = variables.begin(); next != variables.end();) {
    const Type& type = schema_.types[next->type];
    if (type.role == Role::field_block) {
      const std::uint64_t page = next->object / cells_in_page;
      const Number first = first_of_page(type, page);
      for (; next != variables.end() && next->type == type.index && next->object / cells_in_page == page; ++next) {
        numbers.push_back(first + static_cast<Number>(next->object % cells_in_page));
      }
    } else {
      if (type.role == Role::object && next->attribute < type.visible) {
        numbers.push_back(first_of_page(type, next->object) + next->attribute);
      }
      ++next;
    }
  }
}

VariableNumbers::Number VariableNumbers::first_of_page(const Type& type, std::uint64_t page) {
  const auto [entry, is_new] = pages_[type.index].try_emplace(page, static_cast<Number>(variables_.size()));
  if (!is_new) return entry->second;
  if (variables_.size() > UINT32_MAX - cells_in_page) throw ModelError("the run touches too many variables to analyse");
  if (type.role == Role::field_block) {
    for (std::uint64_t cell = 0; cell < cells_in_page; ++cell) {
      variables_.push_back({type.index, 0, page * cells_in_page + cell});
    }
  } else {
    for (std::uint32_t attribute = 0; attribute < type.visible; ++attribute) {
      variables_.push_back({type.index, attribute, page});
    }
  }
  return entry->second;
}

std::string VariableNumbers::name(Number number) const {
  const Variable& named = variables_[number];
  const Type& type = schema_.types[named.type];
  if (type.role == Role::object) {
    return fmt::format("{}[{}].{}", type.name, named.object, type.attributes[named.attribute].name());
  }
  const FieldLayout& field = *std::ranges::find(schema_.fields, named.type, &FieldLayout::block_type);
  const auto width = static_cast<std::uint64_t>(field.size.x);
  return fmt::format("{}[{},{}]", field.name, named.object % width, named.object / width);
}

}  // namespace mw::detail
