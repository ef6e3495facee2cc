#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string_view>
#include <vector>

#include "base/heap.hpp"
#include "base/key.hpp"
#include "event/payloads.hpp"

namespace mw::detail {

struct Lp;

enum class MessageKind : std::uint8_t {
  action,            // operations or a BodyWrite; `tag` is its label
  user,              // a model's message: an encoded value; `tag` is as in a Delivery
  start,             // an LP's kind and first state
  wake,              // for a refusal
  notification,      // `tag` is the topic
  subscription,      // sets or ends a subscription; `tag` is the topic
  end,               // its LP has ended, and leaves subscriptions or deliberations behind
  deliberation,      // a deliberation's input, and once it has ended its result; `tag` is the deliberation
  rollback_request,  // asks whether the event with this key must run again; shared, never freed
};

/// Values that cannot travel as bytes.
using Attachments = std::vector<std::shared_ptr<void>>;

/// Something on its way to an LP; its payload follows it. Once it is routed, only `cancelled` changes, and the receiver
/// owns it: it frees it when the event that used it commits, or when it finds it cancelled.
struct EventMessage {
  std::uint64_t sent_bits = 0;
  std::uint32_t sent_stage = 0;
  std::uint32_t sequence = 0;  // among what one event sent
  Id sender;
  Attachments* attachments = nullptr;  // owned
  std::uint32_t size = 0;
  std::uint32_t tag = 0;
  std::uint16_t sender_kind = 0;
  MessageKind kind = MessageKind::rollback_request;
  bool wakes = false;          // an action: its refusal wakes its LP
  bool own_body_only = false;  // an action: it uses no object but its LP's body, so it commutes with others like it
  bool alone = false;          // an action: the only one of its activation
  bool is_body_write = false;  // an action: a BodyWrite, in place of operations
  // The anti-message. Release and acquire, since the receiver frees the message once it sees this.
  std::atomic<bool> cancelled{false};

  static EventMessage* make(Heap& heap, MessageKind kind, std::size_t size) {
    auto* message = new (heap.allocate(sizeof(EventMessage) + size)) EventMessage;
    message->kind = kind;
    message->size = static_cast<std::uint32_t>(size);
    return message;
  }

  void release(Heap& heap) {
    delete attachments;
    heap.release(this, sizeof(EventMessage) + size);
  }

  [[nodiscard]] bool is_cancelled() const { return cancelled.load(std::memory_order_acquire); }
  /// A deliberation that has yet to run, and so belongs with the DeliberationPool.
  [[nodiscard]] bool is_deliberation_request() const {
    return kind == MessageKind::deliberation && attachments == nullptr;
  }
  [[nodiscard]] Moment sent() const { return {sent_bits, sent_stage}; }
  std::byte* payload() { return reinterpret_cast<std::byte*>(this + 1); }
  [[nodiscard]] const std::byte* payload() const { return reinterpret_cast<const std::byte*>(this + 1); }
  [[nodiscard]] std::string_view bytes() const { return {reinterpret_cast<const char*>(payload()), size}; }

  template <class Header>
  [[nodiscard]] const Header& header() const {
    return *reinterpret_cast<const Header*>(payload());
  }
};

/// By instant, sender and order sent. Set-up, whose id is the highest, wraps round and comes first.
inline bool sent_before(const EventMessage* a, const EventMessage* b) {
  const Moment first = a->sent().in(Phase::actions);
  const Moment second = b->sent().in(Phase::actions);
  if (first != second) return first < second;
  if (a->sender != b->sender) return a->sender.value + 1 < b->sender.value + 1;
  return a->sent_stage != b->sent_stage ? a->sent_stage < b->sent_stage : a->sequence < b->sequence;
}

/// A reason to run an LP's event: a message, or without one its timer. A timer that was replaced leaves its entry
/// behind, which is then ignored.
struct QueueEntry {
  Key key;
  Lp* lp = nullptr;
  EventMessage* message = nullptr;

  /// For one that has just been made: a load that spans two recent stores has to wait for both.
  void copy_by_words(const QueueEntry& other) {
    key.time_bits = other.key.time_bits;
    key.order = other.key.order;
    key.tie = other.key.tie;
    lp = other.lp;
    message = other.message;
  }
};

}  // namespace mw::detail
