#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>

#include "base/vectors.hpp"
#include "event/event_context.hpp"
#include "event/operation.hpp"

namespace mw::detail {

/// The part of an activation that builds its actions. It checks each operation as it is added, so a finished action can
/// only be refused. Nothing leaves it before `issue_actions`.
class ActionBuilder : public Actor {
 public:
  explicit ActionBuilder(EventContext& event) : event_(event) {}

  void position(std::span<double> coordinates) final;

  std::uint32_t begin_action(Time delay) final;
  void label(std::uint32_t action, int label) final { draft(action).label = label; }
  void wake_if_refused(std::uint32_t action) final { draft(action).wakes = true; }
  void on_attribute(std::uint32_t action, Verb verb, Id target, Member member, const void* operand) final;
  void on_cell(std::uint32_t action, Verb verb, std::uint32_t field, std::span<const int> cell,
               const void* operand) final;
  void on_object(std::uint32_t action, Verb verb, Id target) final;
  void move(std::uint32_t action, std::span<const double> coordinates, bool relative) final;
  Id create(std::uint32_t action, const TypeTag& type, const void* object) final;
  Id spawn(std::uint32_t action, std::uint32_t kind, const void* body, const void* state, const Birth& birth) final;
  void subscribe(std::uint32_t action, std::uint32_t topic, const Search* search, const Subscription& how) final;
  void send_if_applied(std::uint32_t action, Id to, const TypeTag& type, std::string_view bytes, Time delay) final;
  void tally_if_applied(std::uint32_t action, Tally tally, double amount) final;

 protected:
  void forget_actions() {
    draft_count_ = 0;
    body_write_.sets = 0;
  }
  [[nodiscard]] bool has_actions() const { return draft_count_ != 0; }
  void issue_actions();
  [[nodiscard]] const TopicInfo& checked_topic(std::uint32_t topic) const;

  EventContext& event_;

 private:
  struct OpenAction {
    Moment due;
    int label = 0;
    bool wakes = false;
    bool own_body_only = true;
    std::size_t words_used = 0;
    OwnVector<std::uint64_t> words;
    std::unique_ptr<Attachments> attachments;
  };

  OpenAction& draft(std::uint32_t action) {
    if (action >= draft_count_) fail("an Action was used after its activation");
    return drafts_[action];
  }

  /// Returns where the operand goes.
  std::byte* add(std::uint32_t action, Verb verb, TypeIndex type, unsigned attribute, std::uint64_t target,
                 std::size_t size);
  void spell_out_first();
  bool set_in_body_write(std::uint32_t action, const Type& type, unsigned attribute, const void* value);
  void post_each();
  void encode_on_attribute(std::uint32_t action, Verb verb, Id target, const Type& type, Member member,
                           const void* operand);
  Id create(std::uint32_t action, const Type& type, const void* object);
  [[nodiscard]] const Type& positioned_body() const;

  OwnVector<OpenAction> drafts_;  // kept for their buffers
  std::uint32_t draft_count_ = 0;
  alignas(8) std::array<std::byte, largest_row> body_row_{};
  BodyWrite body_write_{0, body_row_.data()};  // the first draft, which then has no words
};

}  // namespace mw::detail
