#pragma once

#include "event/event_context.hpp"

namespace mw::detail {

/// Checks a model's reads, and answers them from the view of the event in hand. It keeps no state of its own.
class Reader : public FieldSensor {
 public:
  explicit Reader(EventContext& event) : FieldSensor(event), event_(event) {}

  bool exists(Id id) final;
  bool find(const TypeTag& tag, Id id, void* object) final;
  bool find(Member member, Id id, void* value) final;
  Id owner(Member member, Id id) final;
  std::span<const Hit> search(const Search& search) override;

 private:
  /// Null unless the id names an object of this type.
  const std::byte* row_of(const Type& type, Id id, Mask attributes);

  EventContext& event_;
};

}  // namespace mw::detail
