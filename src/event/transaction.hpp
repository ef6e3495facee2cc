#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "base/own_vector.hpp"
#include "event/event_context.hpp"
#include "event/operation.hpp"

namespace mw::detail {

/// Runs all of one LP's actions of one instant as one event. It works on copies of the objects, takes a refused
/// action back, and at the end writes each object once.
class Transaction {
 public:
  explicit Transaction(Desk& desk) : desk_(desk) {}

  /// `actions` are in the order issued.
  void run(std::span<Item* const> actions);

 private:
  struct Progress {
    TypeIndex type = no_type;
    Mask touched = 0;
    Mask overwritten = 0;
    Mask claims = 0;
  };

  struct Staged {
    Object* object = nullptr;  // null for an id that certainly has none
    Interest interest;
    Sighting found;
    const std::byte* first_row = nullptr;  // before this LP's writes; for what it created, as created
    std::byte* row = nullptr;
    Progress now;
    const Item* last_changed_by = nullptr;
  };

  struct Backup {
    Staged* staged;
    Progress progress;
    const std::byte* row;
  };

  struct Objection {
    Reason reason;
    Id target;
  };
  using Ruling = std::optional<Objection>;

  bool try_plain_write(const Item& action);
  void run_in_full(std::span<Item* const> actions);

  void stage(std::span<Item* const> actions);
  std::size_t slot_for(Object* object);
  void load(Staged& staged);

  Ruling attempt(const Item& action, std::span<const std::size_t> slots);
  [[nodiscard]] Ruling test_guard(const Operation& operation, const Staged& staged) const;
  Ruling apply(const Operation& operation, Staged& staged);
  Ruling write_value(const Operation& operation, Staged& staged);
  Ruling transfer(const Operation& operation, Staged& staged);
  Ruling remove(Staged& staged);
  void create(const Operation& operation, Staged& staged);
  [[nodiscard]] Id owner_in(const Staged& staged, int deed);
  [[nodiscard]] bool is_owned_by_another(const Staged& staged, int deed);

  void follow_up(const Item& action);
  void refuse(const Item& action, const Objection& objection);
  void write_back(const Staged& staged);

  Desk& desk_;
  OwnVector<Staged> staged_;                                       // the LP's own body is the first
  std::unordered_map<const Object*, std::size_t> slot_by_object_;  // only when there are many
  OwnVector<std::size_t> slots_;                                   // one for each operation that has an object
  OwnVector<Backup> backups_;
};

}  // namespace mw::detail
