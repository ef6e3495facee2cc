#pragma once

#include <cstdint>
#include <map>
#include <string>

#include "formats/saved_run/format.hpp"

// Matches the C++ types whose values a checkpoint holds with those of the running program.

namespace mw::detail::saved {

class TypeWriter {
 public:
  explicit TypeWriter(const CompiledModel& model);

  /// `tag` is as in a Delivery.
  std::uint32_t number_of(std::uint32_t tag);
  [[nodiscard]] const Types& types() const { return types_; }

 private:
  std::vector<RegisteredType> program_ = registered_types();
  std::map<std::uint32_t, std::uint32_t> numbers_;
  Types types_;
};

/// Each call throws an InputError that names what the program lacks or has changed.
class TypeReader {
 public:
  /// Without `types`, for version 1.
  TypeReader(const CompiledModel& model, std::optional<Types> types);

  /// For a message from an LP of the kind `sender`, or from set-up if that is null.
  std::uint32_t tag_of(std::uint32_t stored, const KindInfo* sender);

 private:
  [[nodiscard]] std::optional<std::uint32_t> match(const ValueType& stored, TypeUse use) const;

  std::vector<RegisteredType> program_ = registered_types();
  std::optional<Types> types_;
  std::map<std::uint32_t, std::uint32_t> tags_;
};

}  // namespace mw::detail::saved
