#include "formats/saved_run/types.hpp"

#include <fmt/format.h>

#include "maswarp/error.hpp"

namespace mw::detail::saved {
namespace {

ValueType describe(const RegisteredType& type, const std::vector<RegisteredType>& program) {
  const auto is_namesake = [&](const RegisteredType& other) {
    return other.use == type.use && other.tag.hash == type.tag.hash && other.tag.slot != type.tag.slot;
  };
  return {type.tag.hash, type.tag.mangled_name, type.layout, type.file, std::ranges::any_of(program, is_namesake)};
}

}  // namespace

TypeWriter::TypeWriter(const CompiledModel& model) {
  for (const RegisteredType& type : program_) {
    if (type.use == TypeUse::port && model.uses_ports) types_.ports.push_back(describe(type, program_));
  }
  for (const KindInfo& kind : model.kinds) types_.states.push_back(kind.state.layout());
  for (const DeliberationDecl& deliberation : model.deliberations) types_.inputs.push_back(deliberation.input_layout);
}

std::uint32_t TypeWriter::number_of(std::uint32_t tag) {
  const auto [known, is_new] = numbers_.try_emplace(tag, types_.messages.size());
  if (!is_new) return known->second;
  const auto type = std::ranges::find_if(program_, [&](const RegisteredType& each) {
    return each.use == TypeUse::message && (each.tag.slot == tag || each.tag.namesakes == tag);
  });
  if (type == program_.end()) fail("a run cannot be saved before `main` has begun");
  types_.messages.push_back(type->tag.slot == tag ? describe(*type, program_)
                                                  : ValueType{type->tag.hash, {}, {}, {}, false});
  return known->second;
}

TypeReader::TypeReader(const CompiledModel& model, std::optional<Types> types) : types_(std::move(types)) {
  if (!types_) return;
  for (const ValueType& port : types_->ports) static_cast<void>(match(port, TypeUse::port));
  for (std::size_t i = 0; i < model.kinds.size(); ++i) {
    const KindInfo& kind = model.kinds[i];
    if (kind.state.layout != nullptr && numbered(types_->states, i) == kind.state.layout()) continue;
    throw InputError(fmt::format("the private state of \"{}\" ({}) had members of other types when the run was saved",
                                 kind.name, readable_name(*kind.state.tag)));
  }
  for (std::size_t i = 0; i < model.deliberations.size(); ++i) {
    if (numbered(types_->inputs, i) == model.deliberations[i].input_layout) continue;
    throw InputError(
        fmt::format("the input of the deliberation \"{}\" had members of other types when the run was saved",
                    model.deliberations[i].name));
  }
}

/// Nothing only for a type of version 1, which has no name to refuse it by.
std::optional<std::uint32_t> TypeReader::match(const ValueType& stored, TypeUse use) const {
  std::vector<RegisteredType> found = program_;
  std::erase_if(found, [&](const RegisteredType& type) { return type.use != use || type.tag.hash != stored.hash; });
  if (stored.name.empty()) return found.empty() ? std::nullopt : std::optional(found[0].tag.namesakes);

  const auto keep = [&](const char* otherwise, auto test) {
    std::erase_if(found, std::not_fn(test));
    if (!found.empty()) return;
    throw InputError(fmt::format("the run was saved with {} of the type {}, {}",
                                 use == TypeUse::port ? "ports" : "messages", readable_name(stored.name.c_str()),
                                 otherwise));
  };
  keep("which this program does not have; if it was renamed, give it that name back",
       [&](const RegisteredType& type) { return type.tag.mangled_name == stored.name; });
  keep("whose members have changed since", [&](const RegisteredType& type) { return type.layout == stored.layout; });
  if (use == TypeUse::message && (stored.has_namesakes || found.size() > 1)) {
    const auto in_its_file = [&](const RegisteredType& type) { return type.file == stored.file; };
    const bool is_one = std::ranges::count_if(found, in_its_file) == 1;
    keep("which cannot be told from another type of that name",
         [&](const RegisteredType& type) { return is_one && in_its_file(type); });
  }
  return found[0].tag.slot;
}

std::uint32_t TypeReader::tag_of(std::uint32_t stored, const KindInfo* sender) {
  if (const auto known = tags_.find(stored); known != tags_.end()) return known->second;
  const std::optional<std::uint32_t> tag =
      match(types_ ? numbered(types_->messages, stored) : ValueType{stored, {}, {}, {}, false}, TypeUse::message);
  if (tag) return tags_[stored] = *tag;
  throw InputError(
      fmt::format("the run was saved with messages from {} of a type that this program does not have; if it was "
                  "renamed, give it its name back",
                  sender != nullptr ? '"' + sender->name + '"' : "set-up"));
}

}  // namespace mw::detail::saved
