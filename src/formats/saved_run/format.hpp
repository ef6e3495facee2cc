#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <tuple>
#include <vector>

#include "event/event_message.hpp"
#include "model/compiled_model.hpp"

// The engine's part of a checkpoint, in the encoding of codec.hpp (little-endian, no padding):
//
//     the version, the declarations' fingerprint, the time, Totals, Costs
//     the number of numbered ids, every field's blocks
//     for each object: true, id, type, row, and unless it is a subscription its Lp and private state; then false
//     for each message: true, Message, payload; then false
//     from version 2: Types, and their size
//     a checksum of all the above
//
// A row is the model's struct, padded to whole words, and then an owner and a taker for each ownable right. An action's
// payload is a list of Operation, each with its operand padded to whole words; the others are in payloads.hpp.
//
// Nothing here follows the kernel's own structs or numbers, and nothing may change without a new version.

namespace mw::detail::saved {

inline constexpr std::uint32_t latest_version = 2;

// A stored number is a position in one of these lists.
inline constexpr std::array verbs{
    Verb::set,       Verb::add,         Verb::require, Verb::require_exists, Verb::remove,   Verb::create,
    Verb::acquire,   Verb::offer,       Verb::release, Verb::set_cell,       Verb::add_cell, Verb::require_cell,
    Verb::subscribe, Verb::unsubscribe, Verb::send,    Verb::tally,          Verb::stop,     Verb::start};
inline constexpr std::array message_kinds{MessageKind::action, MessageKind::user,         MessageKind::start,
                                          MessageKind::wake,   MessageKind::notification, MessageKind::subscription,
                                          MessageKind::end,    MessageKind::deliberation};
inline constexpr std::array phases{Phase::actions, Phase::subscriptions, Phase::activations};
inline constexpr std::array reasons{Reason::guard, Reason::missing, Reason::conflict, Reason::owned};
inline constexpr std::array scalars{Scalar::boolean, Scalar::i8,  Scalar::i16, Scalar::i32, Scalar::i64, Scalar::u8,
                                    Scalar::u16,     Scalar::u32, Scalar::u64, Scalar::f32, Scalar::f64, Scalar::id};
inline constexpr std::array write_rules{Writes::never, Writes::exclusive, Writes::cumulative};

template <class List>
std::uint8_t number_in(const List& list, typename List::value_type value) {
  return static_cast<std::uint8_t>(std::find(list.begin(), list.end(), value) - list.begin());
}

template <class List>
auto numbered(const List& list, std::size_t number) {
  if (number >= list.size()) fail_to_decode();
  return list[number];
}

inline constexpr std::uint16_t absent = UINT16_MAX;  // as a type
inline constexpr std::size_t subscription_size = 240;

struct StoredMoment {
  Time time;
  std::uint32_t stage;  // four times the microstep, plus the phase; all ones after the time's last, and 0 for no timer
};

struct Totals {
  std::uint64_t origin, digest, activations, actions, refused, dropped;
  Time last_event;
  StoredMoment halt;
  std::vector<std::array<std::uint64_t, 3>> sums;  // the low and high words, and the count
};

/// By LP and ticket: the seconds, whether it ended, and its offers.
using Costs = std::map<std::pair<std::uint64_t, std::uint64_t>, std::tuple<double, bool, std::uint64_t>>;

struct Waiting {
  std::vector<std::tuple<std::uint8_t, std::int32_t, Id, Time>> refusals;  // the reason, label, target and time
  /// By topic, slot and object: whether it was inside, is inside and wakes; the struct before and after.
  std::map<std::tuple<std::uint32_t, std::int32_t, Id>, std::tuple<bool, bool, bool, std::string, std::string>> news;
  std::set<std::pair<std::uint32_t, std::int32_t>> subscriptions;
  std::map<std::uint64_t, std::pair<std::uint32_t, Time>> deliberations;  // by ticket: which, and when it began
};

struct Lp {
  std::uint64_t random_blocks, issued;
  StoredMoment timer;
  std::int32_t rank;
  std::uint16_t kind;  // from 1; 0 for an object without an LP
  std::optional<Waiting> waiting;
};

/// A subscription's row begins so. Its query follows, and then zeros.
struct Subscription {
  std::array<double, 2> unused;
  Id subscriber;
  std::int32_t slot;
  std::uint32_t wakes;
};

struct Message {
  Time time;
  std::uint32_t unused_rank;
  std::uint32_t stage;
  std::uint64_t unused_tie;
  Id receiver;
  StoredMoment sent;
  std::uint32_t sequence;
  Id sender;
  std::uint32_t size;
  std::uint32_t tag;  // a message's type: in version 1 the hash of its name, and since then its place in Types
  std::uint16_t sender_kind;
  std::uint8_t kind;
  bool wakes, unused_flag, alone;
};

struct Operation {
  std::uint8_t verb;
  std::uint8_t attribute;  // for a cell, its place in its block
  std::uint16_t type;
  std::uint32_t size;
  std::uint64_t target;
};

/// The operand of `send` begins so.
struct Posting {
  Time delay;
  std::uint64_t tag;
};

struct ValueType {
  std::uint32_t hash;
  std::string name;  // mangled; empty if it came from version 1, where any type with the hash may read it
  std::string layout;
  std::string file;
  bool has_namesakes;
};

struct Types {
  std::vector<ValueType> messages, ports;
  std::vector<std::string> states, inputs;  // layouts, by kind and by deliberation
};

/// A field is stored in square blocks, row by row, and so are the cells of each. Those beyond its edges mean nothing.
struct Blocks {
  explicit Blocks(const FieldLayout& field)
      : side(field.format.size <= 2 ? 8 : 4),
        across((field.size.x - 1) / side + 1),
        count(across * ((field.size.y - 1) / side + 1)) {}

  [[nodiscard]] Cell cell(std::uint64_t block, int place) const {
    return {static_cast<int>(block % across) * side + place % side,
            static_cast<int>(block / across) * side + place / side};
  }
  [[nodiscard]] std::uint64_t block_of(Cell cell) const { return cell.y / side * across + cell.x / side; }
  [[nodiscard]] std::uint8_t place_of(Cell cell) const {
    return static_cast<std::uint8_t>(cell.y % side * side + cell.x % side);
  }

  int side;
  std::uint64_t across;
  std::uint64_t count;
};

/// By their stored numbers: the model's types, the one for no body, each field's, and two for each topic.
std::vector<TypeIndex> types_of(const CompiledModel& model);

/// Of all the declarations that give the stored bytes their meaning.
std::uint64_t fingerprint(const CompiledModel& model);

StoredMoment stored_moment_of(Moment moment);
Moment moment_of(StoredMoment instant);

}  // namespace mw::detail::saved
