#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "interpreter/interpreter.hpp"

// Everything that a run holds.

namespace mw::test::naive {

/// An attribute, a cell of a field, or the right to remove an object.
struct Variable {
  struct Write {
    Instant instant;
    Id winner;
    Bytes earlier;  // the value before that instant
  };

  detail::Format format;
  Bytes value;
  std::optional<Write> last_write{};
  Id owner{};                 // counts only while that LP lives
  std::optional<Id> offer{};  // to whom; an empty id is anyone
  std::optional<Instant> acquired{};
  Id acquirer{};
};

struct Object {
  const detail::TypeDecl* type = nullptr;       // null for an LP without a body
  std::map<std::uint32_t, Variable> variables;  // by offset, and Member::removal

  [[nodiscard]] bool is_a(const detail::TypeTag* tag) const { return type != nullptr && type->tag == tag; }
  [[nodiscard]] Bytes as_struct() const;
};

using FieldCell = std::pair<std::uint32_t, Cell>;

/// A guard or an effect.
struct Operation {
  detail::Verb verb;
  Id target{};
  detail::Member member{};
  std::optional<FieldCell> cell{};  // in place of a target and a member
  Bytes value{};
  detail::Limits limits{};
  Id taker{};
  Object created{};
};

struct PendingAction {
  Instant due;
  int label = 0;
  bool wake_if_refused = false;
  std::vector<Operation> operations{};
  std::vector<std::function<void()>> if_applied{};  // the effects that cannot be refused
};

struct PendingMessage {
  Instant due;
  std::optional<Instant> sent;  // nothing for set-up
  Id from;
  std::uint64_t number = 0;  // in the order sent
  Id to;
  std::uint32_t tag = 0;
  Bytes bytes;
};

/// A Search that owns its conditions.
struct Filter {
  explicit Filter(const detail::Search& search)
      : type(search.type),
        region(search.region),
        except(search.except),
        conditions(search.conditions.begin(), search.conditions.end()) {}

  const detail::TypeTag* type;
  detail::Region region;
  Id except;
  std::vector<detail::Condition> conditions;
};

using Slot = std::pair<std::uint32_t, int>;  // with its topic

struct StandingQuery {
  Filter filter;
  Subscription how;
};

/// One object's net change since the subscriber last ran.
struct News {
  std::optional<Bytes> before{};  // these two are nothing for an object outside the query
  std::optional<Bytes> after{};
  bool wakes = false;
};

/// A deliberation is computed when it starts, and its end waits here.
struct PendingConclusion {
  std::uint32_t deliberation = 0;
  Time start = 0;
  Instant due;
  bool throws = false;
  bool complete = false;
  double cost = 0;
  std::optional<Bytes> result;
};

struct Lp {
  std::uint32_t kind = 0;
  int rank = 0;
  std::shared_ptr<void> state;
  detail::Progress random{};
  std::uint64_t issued = 0;  // ids and tickets
  std::optional<Instant> born{};
  Instant timer{never};
  std::vector<PendingAction> actions{};  // in the order issued
  std::vector<Refusal> refusals{};
  bool woken_by_refusal = false;
  std::map<Slot, StandingQuery> subscriptions{};
  std::set<Slot> ended_subscriptions{};  // these two hold what this instant's actions have asked for
  std::map<Slot, StandingQuery> new_subscriptions{};
  std::map<std::pair<Slot, Id>, News> news{};
  std::map<Ticket, PendingConclusion> deliberations{};
};

struct Sum {
  __int128_t total = 0;  // in units of 2^-48
  std::int64_t count = 0;

  void add(double amount);
};

struct State {
  const Declarations& model;
  Instant now{};
  std::map<Id, Object> objects{};
  std::map<FieldCell, Variable> cells{};  // those that have been written
  std::map<Id, Lp> lps{};
  std::vector<PendingMessage> messages{};
  std::uint64_t messages_sent = 0;
  std::map<std::uint32_t, Sum> tallies{};
  std::map<Id, std::optional<Object>> before_instant{};  // each object that this instant's actions wrote
  bool stopped = false;
  Outcome outcome{};

  [[nodiscard]] const Object* object(Id id) const;
  [[nodiscard]] Variable cell(FieldCell place) const;
  [[nodiscard]] Id owner(const Variable& variable) const {
    return lps.contains(variable.owner) ? variable.owner : Id{};
  }

  /// From a model's struct; without a type, the stand-in for no body.
  [[nodiscard]] Object make_object(const detail::TypeTag* tag, const void* values) const;
  [[nodiscard]] Vec2 position(const Object& object) const;
  /// The offset of an object that matches.
  [[nodiscard]] std::optional<Vec2> match(const Filter& filter, Id id, const Object& object) const;

  [[nodiscard]] std::shared_ptr<void> copy_state(std::uint32_t kind, const void* state) const;
  /// `born` is nothing in set-up.
  void start_lp(Id id, std::uint32_t kind, std::shared_ptr<void> state, const Birth& birth,
                std::optional<Instant> born);
};

}  // namespace mw::test::naive
