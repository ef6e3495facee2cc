// Waking an LP, and recording what its behaviour does.

#include <algorithm>

#include "interpreter/order.hpp"
#include "interpreter/rules.hpp"
#include "interpreter/sensing.hpp"

namespace mw::test::naive {
namespace {

using detail::Verb;

class Actor final : public Sensing, public detail::Actor {
 public:
  Actor(State& state, Id id) : Sensing(state), id_(id), lp_(state.lps.at(id)), kind_(state.model.kinds.at(lp_.kind)) {}

  void run_if_woken(const std::vector<PendingMessage>& messages) {
    const bool timer_fired = lp_.timer == state_.now;
    for (const PendingMessage& message : messages)
      messages_.push_back({message.tag, 0, {}, message.from, message.sent.value_or(Instant{}).time, message.bytes});
    take_conclusions();
    const bool notified = std::ranges::any_of(lp_.news, [](const auto& entry) { return entry.second.wakes; });
    if (!timer_fired && messages_.empty() && deliberation_ends_.empty() && !notified && !lp_.woken_by_refusal) return;

    ++state_.outcome.counts.activations;
    take_news();
    refusals_ = std::exchange(lp_.refusals, {});
    lp_.woken_by_refusal = false;
    Random random(state_.model.seed, id_.value, lp_.random);
    if (timer_fired)
      set_timer(kind_.schedule ? time_in_next_step(*kind_.schedule, state_.now.time, random) : never, false);
    const void* body = keep(state_.objects.at(id_).as_struct());
    kind_.behaviour(
        {*this, *this, state_.model.space, random, state_.now.time, id_, lp_.kind, timer_fired, body, lp_.state.get()});
    lp_.random = detail::progress_of(random);
  }

  [[nodiscard]] Vec2 position() const { return state_.position(state_.objects.at(id_)); }
  void position(std::span<double> coordinates) override {
    coordinates[0] = position().x;
    coordinates[1] = position().y;
  }
  std::int64_t step() override { return step_at(kind_.schedule.value_or(Schedule{}).step, state_.now.time); }
  bool watched(std::uint32_t topic, const void* object) override { return is_watched(state_, topic, object); }
  std::span<const detail::Delivery> messages() override { return messages_; }
  std::span<const detail::Delivery> notifications() override { return notifications_; }
  std::span<const Refusal> refusals() override { return refusals_; }
  std::span<const detail::DeliberationEnd> deliberation_ends() override { return deliberation_ends_; }

  const detail::Timebase& timebase() override { throw std::logic_error("the interpreter adds times itself"); }
  Time timer() override { return lp_.timer.time; }
  void set_timer(Time time, bool relative) override {
    lp_.timer = relative ? instant_after(state_.now, time) : instant_at(state_.now, time);
  }
  void send(Id to, const detail::TypeTag& type, std::string_view bytes, Time delay) override {
    sending(to, type, bytes, delay)();
  }
  void tally(Tally tally, double amount) override { state_.tallies[tally.index].add(amount); }
  void note(std::string_view text) override { state_.outcome.notes.push_back({state_.now, id_, std::string(text)}); }

  Ticket deliberate(std::uint32_t deliberation, std::string_view input, Time deadline) override {
    check_delay(deadline);
    const Ticket ticket{++lp_.issued};
    lp_.deliberations[ticket] = compute(state_, deliberation, input, deadline);
    return ticket;
  }
  void cancel(Ticket ticket) override {
    if (const auto cancelled = lp_.deliberations.extract(ticket)) charge(state_, cancelled.mapped());
  }

  std::uint32_t begin_action(Time delay) override {
    check_delay(delay, state_.model.lookahead);
    lp_.actions.push_back({instant_after(state_.now, delay)});
    return static_cast<std::uint32_t>(lp_.actions.size() - 1);
  }
  void label(std::uint32_t action, int label) override { lp_.actions.at(action).label = label; }
  void wake_if_refused(std::uint32_t action) override { lp_.actions.at(action).wake_if_refused = true; }

  void on_attribute(std::uint32_t action, Verb verb, Id target, detail::Member member, const void* operand) override {
    Operation& operation = add(action, {verb, target, member});
    const detail::TypeDecl& type = *std::ranges::find(state_.model.types, member.type, &detail::TypeDecl::tag);
    const auto attribute = std::ranges::find(type.attributes, member.offset, &detail::AttributeDecl::offset);
    take_operand(operation, operand, attribute != type.attributes.end() ? attribute->format.size : 0);
    if (verb == Verb::set && member.offset == type.position)
      operation.value = position_at(state_.model.space, point_in(state_.model.space, operation.value));
  }
  void on_cell(std::uint32_t action, Verb verb, std::uint32_t field, std::span<const int> at,
               const void* operand) override {
    const Cell cell{at[0], at[1]};
    Operation& operation = add(action, {.verb = verb, .cell = FieldCell{field, field_cell(state_.model.space, cell)}});
    take_operand(operation, operand, state_.model.fields.at(field).format.size);
  }
  void on_object(std::uint32_t action, Verb verb, Id target) override {
    if (verb == Verb::stop) return if_applied(action, [&state = state_] { state.stopped = true; });
    add(action, {verb, target, {nullptr, detail::Member::removal}});
  }
  void move(std::uint32_t action, std::span<const double> coordinates, bool relative) override {
    const Vec2 point{coordinates[0], coordinates[1]};
    const detail::TypeDecl& type = *state_.objects.at(id_).type;
    add(action, {Verb::set, id_, {type.tag, type.position.value()}}).value =
        position_at(state_.model.space, relative ? position() + point : point);
  }

  Id create(std::uint32_t action, const detail::TypeTag& type, const void* object) override {
    return create(action, &type, object);
  }
  Id spawn(std::uint32_t action, std::uint32_t kind, const void* body, const void* first_state,
           const Birth& birth) override {
    check_delay(birth.delay.value_or(0));
    const Id id = create(action, state_.model.kinds.at(kind).body, body);
    if_applied(action, [=, &state = state_, copy = state_.copy_state(kind, first_state)] {
      state.start_lp(id, kind, copy, birth, state.now);
    });
    return id;
  }

  void subscribe(std::uint32_t action, std::uint32_t topic, const detail::Search* search,
                 const Subscription& how) override {
    const auto query = search != nullptr ? std::optional(StandingQuery{Filter(*search), how}) : std::nullopt;
    if_applied(action, [=, &lp = lp_] {
      const Slot slot{topic, how.slot};
      lp.new_subscriptions.erase(slot);
      query ? void(lp.new_subscriptions.emplace(slot, *query)) : void(lp.ended_subscriptions.insert(slot));
    });
  }
  void send_if_applied(std::uint32_t action, Id to, const detail::TypeTag& type, std::string_view bytes,
                       Time delay) override {
    if_applied(action, sending(to, type, bytes, delay));
  }
  void tally_if_applied(std::uint32_t action, Tally tally, double amount) override {
    if_applied(action, [=, &state = state_] { state.tallies[tally.index].add(amount); });
  }

 private:
  void take_conclusions() {
    for (const auto& [ticket, end] : lp_.deliberations) {
      if (end.due != state_.now) continue;
      if (end.throws) throw ModelError("a deliberation threw");
      charge(state_, end);
      deliberation_ends_.push_back({end.deliberation, ticket, end.complete, end.cost,
                                    end.result ? std::optional(keep_text(*end.result)) : std::nullopt});
    }
    for (const detail::DeliberationEnd& verdict : deliberation_ends_) lp_.deliberations.erase(verdict.ticket);
  }

  void take_news() {
    for (const auto& [key, news] : std::exchange(lp_.news, {})) {
      const auto [slot, id] = key;
      const Change change = !news.before ? Change::enter : news.after ? Change::change : Change::leave;
      notifications_.push_back(
          {slot.first, slot.second, change, id, state_.now.time, keep_text(news.after ? *news.after : *news.before)});
    }
  }

  std::string_view keep_text(const Bytes& bytes) { return {reinterpret_cast<const char*>(keep(bytes)), bytes.size()}; }

  Operation& add(std::uint32_t action, Operation operation) {
    return lp_.actions.at(action).operations.emplace_back(std::move(operation));
  }
  void if_applied(std::uint32_t action, std::function<void()> effect) {
    lp_.actions.at(action).if_applied.push_back(std::move(effect));
  }

  static void take_operand(Operation& operation, const void* operand, std::size_t value_size) {
    if (operation.verb == Verb::require || operation.verb == Verb::require_cell) {
      operation.limits = value_at<detail::Limits>(operand);
    } else if (operation.verb == Verb::offer) {
      operation.taker = value_at<Id>(operand);
    } else if (operand != nullptr) {
      operation.value = bytes_at(operand, value_size);
    }
  }

  Id create(std::uint32_t action, const detail::TypeTag* type, const void* object) {
    const Id id = new_id(state_.model.first_world_hash, id_, ++lp_.issued);
    add(action, {Verb::create, id}).created = state_.make_object(type, object);
    return id;
  }

  /// Sends the message at the instant in which it is called.
  std::function<void()> sending(Id to, const detail::TypeTag& type, std::string_view bytes, Time delay) {
    check_delay(delay, state_.model.lookahead);
    return [=, &state = state_, from = id_, tag = type.slot, copy = Bytes(bytes)] {
      state.messages.push_back(
          {instant_after(state.now, delay), state.now, from, state.messages_sent++, to, tag, copy});
    };
  }

  Id id_;
  Lp& lp_;
  const detail::KindDecl& kind_;
  std::vector<detail::Delivery> messages_;
  std::vector<detail::Delivery> notifications_;
  std::vector<detail::DeliberationEnd> deliberation_ends_;
  std::vector<Refusal> refusals_;
};

}  // namespace

void activate_if_woken(State& state, Id id, const std::vector<PendingMessage>& messages) {
  Actor(state, id).run_if_woken(messages);
}

}  // namespace mw::test::naive
