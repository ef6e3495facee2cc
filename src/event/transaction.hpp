#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <unordered_map>

#include "base/vectors.hpp"
#include "event/event_context.hpp"
#include "event/operation.hpp"

namespace mw::detail {

/// Runs all of one LP's actions of one instant as one event. An action has one of two forms. A BodyWrite is simply
/// written. Any other works on copies of the objects, so that a refused action can be taken back, and each object is
/// written once at the end. The EventRunner owns it.
class Transaction {
 public:
  explicit Transaction(EventContext& event) : event_(event) {}

  /// `actions` are in the order issued.
  void run(std::span<EventMessage* const> actions);
  /// The one that the last activation left in the context.
  void run_fused();

 private:
  struct StagedWrite {
    TypeIndex type = no_type;
    Mask touched = 0;
    Mask overwritten = 0;
    Mask claims = 0;
  };

  struct Staged {
    Object* object = nullptr;  // null for an id that certainly has none
    ReadSet read_set;
    ObjectRead found;
    const std::byte* first_row = nullptr;  // before this LP's writes; for what it created, as created
    std::byte* row = nullptr;
    StagedWrite now;
    const EventMessage* last_changed_by = nullptr;
  };

  struct Backup {
    Staged* staged;
    StagedWrite progress;
    const std::byte* row;
  };

  struct Refused {
    Reason reason;
    Id target;
  };
  using MaybeRefused = std::optional<Refused>;

  bool try_body_write(const EventMessage& message);
  void run_in_full(std::span<EventMessage* const> actions);

  Operations operations_of(const EventMessage& action);
  void stage(std::span<EventMessage* const> actions);
  std::size_t slot_for(Object* object);
  void load(Staged& staged);

  MaybeRefused attempt(const EventMessage& action, std::span<const std::size_t> slots);
  [[nodiscard]] MaybeRefused test_guard(const Operation& operation, const Staged& staged) const;
  MaybeRefused apply(const Operation& operation, Staged& staged);
  MaybeRefused write_value(const Operation& operation, Staged& staged);
  MaybeRefused transfer(const Operation& operation, Staged& staged);
  MaybeRefused remove(Staged& staged);
  void create(const Operation& operation, Staged& staged);
  [[nodiscard]] Id owner_in(const Staged& staged, int ownership);
  [[nodiscard]] bool is_owned_by_another(const Staged& staged, int ownership);

  void follow_up(const EventMessage& action);
  void refuse(const EventMessage& action, const Refused& refused);
  void write_back(const Staged& staged);

  EventContext& event_;
  OwnVector<Staged> staged_;                                       // the LP's own body is the first
  std::unordered_map<const Object*, std::size_t> slot_by_object_;  // only when there are many
  OwnVector<std::size_t> slots_;                                   // one for each operation that has an object
  OwnVector<Backup> backups_;
  alignas(8) std::array<std::byte, largest_row> body_row_{};
};

}  // namespace mw::detail
