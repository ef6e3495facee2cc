#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "maswarp/deliberation.hpp"
#include "maswarp/detail/timebase.hpp"
#include "maswarp/detail/values.hpp"
#include "maswarp/events.hpp"
#include "maswarp/handles.hpp"
#include "maswarp/random.hpp"

// The untyped calls through which the public templates reach the kernel, which stays out of the headers.

namespace mw::detail {

/// Digests and checkpoints hold these numbers.
enum class Shape : std::uint32_t { everywhere, disc, square, box };

struct Region {
  Vec2 first;   // the centre, or a box's low corner
  Vec2 second;  // the radius twice, or a box's high corner
  Shape shape = Shape::everywhere;
};

struct Condition {
  std::uint32_t offset;
  Limits limits;
};

inline constexpr std::size_t most_conditions = 4;

struct Search {
  const TypeTag* type;
  Region region;
  Id except;
  std::span<const Condition> conditions;
};

/// One result of a search. `row` points at the object's id, and its struct follows.
struct Hit {
  Vec2 offset;
  const std::byte* row;
};

/// A copy of part of a field, row by row, in room of whole words. On a torus it may run over the edge.
struct Patch {
  Cell origin;
  Cell size;
  Cell field_size;
  bool torus = false;
  const void* values = nullptr;
};

/// Reads the world. What it returns lasts until the activation, the set-up or the metric ends.
class Sensor {
 public:
  virtual ~Sensor() = default;
  virtual bool exists(Id id) = 0;
  virtual bool find(const TypeTag& type, Id id, void* object) = 0;
  virtual bool find(Member member, Id id, void* value) = 0;
  virtual Id owner(Member member, Id id) = 0;
  virtual std::span<const Hit> search(const Search& search) = 0;
  virtual void read(std::uint32_t field, Cell cell, void* value) = 0;
  /// Says that these cells, which lie inside the field, may be read next.
  virtual void expect(std::uint32_t field, std::span<const Cell> cells) = 0;
  virtual Patch window(std::uint32_t field, Cell centre, int radius, Shape shape) = 0;
  /// Draws as from a list of the cells that hold a value, row by row. Returns false if the caller must make that list.
  virtual bool pick_cell(std::uint32_t field, const Limits& wanted, Random& random, std::optional<Cell>& cell) = 0;
  /// Ends the life of a window early, if nothing has been read since.
  virtual void give_back(const Patch& patch) = 0;
};

[[noreturn]] void fail_missing(const TypeTag& type, Id id);
[[noreturn]] void fail(const char* cause);

/// A message or a notification, as it reaches an activation.
struct Delivery {
  std::uint32_t tag;  // a message's TypeTag::slot or TypeTag::namesakes, or a notification's topic
  std::int32_t slot;
  Change change;
  Id from;
  Time sent;
  std::string_view bytes;
};

/// A deliberation's end, as it reaches an activation.
struct DeliberationEnd {
  std::uint32_t deliberation;
  Ticket ticket;
  bool complete;
  double cost;
  std::optional<std::string_view> result;
};

/// The tests in event/operation.hpp depend on this order.
enum class Verb : std::uint8_t {
  set,
  add,
  require,
  require_exists,
  remove,
  create,
  acquire,
  offer,
  release,
  set_cell,
  add_cell,
  require_cell,
  subscribe,
  unsubscribe,
  send,
  tally,
  stop,
  start,
};

/// Everything that an activation can do besides reading. `action` is what `begin_action` returned.
class Actor {
 public:
  virtual ~Actor() = default;
  virtual void position(std::span<double> coordinates) = 0;
  virtual std::int64_t step() = 0;
  virtual const Timebase& timebase() = 0;
  virtual Time timer() = 0;
  virtual void set_timer(Time time, bool relative) = 0;
  virtual void send(Id to, const TypeTag& type, std::string_view bytes, Time delay) = 0;
  virtual void tally(Tally tally, double amount) = 0;
  virtual void note(std::string_view text) = 0;
  virtual bool watched(std::uint32_t topic, const void* object) = 0;
  virtual std::span<const Delivery> messages() = 0;
  virtual std::span<const Delivery> notifications() = 0;
  virtual std::span<const Refusal> refusals() = 0;

  virtual Ticket deliberate(std::uint32_t deliberation, std::string_view input, Time deadline) = 0;
  virtual void cancel(Ticket ticket) = 0;
  virtual std::span<const DeliberationEnd> deliberation_ends() = 0;

  virtual std::uint32_t begin_action(Time delay) = 0;
  virtual void label(std::uint32_t action, int label) = 0;
  virtual void wake_if_refused(std::uint32_t action) = 0;
  /// `operand` is a value for set and add, Limits for require, and an Id for offer.
  virtual void on_attribute(std::uint32_t action, Verb verb, Id target, Member member, const void* operand) = 0;
  virtual void on_cell(std::uint32_t action, Verb verb, std::uint32_t field, std::span<const int> cell,
                       const void* operand) = 0;
  virtual void on_object(std::uint32_t action, Verb verb, Id target) = 0;
  virtual void move(std::uint32_t action, std::span<const double> coordinates, bool relative) = 0;
  virtual Id create(std::uint32_t action, const TypeTag& type, const void* object) = 0;
  virtual Id spawn(std::uint32_t action, std::uint32_t kind, const void* body, const void* state,
                   const Birth& birth) = 0;
  /// Without `search`, ends the subscription.
  virtual void subscribe(std::uint32_t action, std::uint32_t topic, const Search* search, const Subscription& how) = 0;
  virtual void send_if_applied(std::uint32_t action, Id to, const TypeTag& type, std::string_view bytes,
                               Time delay) = 0;
  virtual void tally_if_applied(std::uint32_t action, Tally tally, double amount) = 0;
};

/// Reads what only the committed world can tell.
class Aggregates {
 public:
  virtual ~Aggregates() = default;
  virtual double value(Tally tally) = 0;
  virtual std::size_t count(const TypeTag& type) = 0;
};

/// Fills the world before a run.
class Builder {
 public:
  virtual ~Builder() = default;
  virtual bool given(const TypeTag& type) = 0;
  virtual bool given(std::uint32_t field) = 0;
  /// About so many objects will follow.
  virtual void expect(std::int64_t /*objects*/) {}
  virtual Id create(const TypeTag& type, const void* object) = 0;
  virtual Id spawn(std::uint32_t kind, const void* body, const void* state, const Birth& birth) = 0;
  virtual void restart(Id id, std::uint32_t kind, const void* state, const Birth& birth) = 0;
  virtual void write(std::uint32_t field, Cell cell, const void* value) = 0;
  virtual void send(Id to, const TypeTag& type, std::string_view bytes, Time time) = 0;
  virtual void tally(Tally tally, double amount) = 0;
};

}  // namespace mw::detail
