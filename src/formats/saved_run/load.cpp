#include <fmt/format.h>

#include <cstring>

#include "engine/executor.hpp"
#include "event/subscriptions.hpp"
#include "formats/saved_run/saved_run.hpp"
#include "formats/saved_run/types.hpp"
#include "maswarp/error.hpp"
#include "store/present_view.hpp"

namespace mw::detail {
namespace {

void expect(bool holds) {
  if (!holds) fail_to_decode();
}

std::uint64_t take_last_word(std::string_view& bytes) {
  expect(bytes.size() >= sizeof(std::uint64_t));
  bytes.remove_suffix(sizeof(std::uint64_t));
  return load<std::uint64_t>(bytes.data() + bytes.size());
}

/// Leaves the body in `bytes`.
saved::TypeReader open_envelope(std::string_view& bytes, const CompiledModel& model) {
  const std::uint64_t checksum = bytes.size() >= 2 * sizeof checksum ? take_last_word(bytes) : 0;
  if (checksum != hash_bytes(bytes.data(), bytes.size(), 0)) throw InputError("the saved run is damaged");
  const auto version = decoded<std::uint32_t>(bytes);
  if (version == 0 || version > saved::latest_version) {
    throw InputError(
        fmt::format("the run was saved in format {}, and this program reads up to {}", version, saved::latest_version));
  }
  if (decoded<std::uint64_t>(bytes) != saved::fingerprint(model))
    throw InputError("the run was saved by a model with other types, fields, kinds or tallies");
  if (version == 1) return {model, std::nullopt};
  const std::uint64_t size = take_last_word(bytes);
  expect(size <= bytes.size());
  bytes.remove_suffix(size);
  return {model, from_bytes<saved::Types>({bytes.data() + bytes.size(), size})};
}

void restore(OptionalState& optional, const saved::Waiting& waiting) {
  for (const auto& [reason, label, target, time] : waiting.refusals)
    optional.refusals.push_back({saved::numbered(saved::reasons, reason), label, target, time});
  for (const auto& [key, news] : waiting.news) {
    const auto& [was_inside, is_inside, wakes, before, after] = news;
    optional.notifications[key] = {was_inside, is_inside, wakes, before, after};
  }
  optional.subscriptions = waiting.subscriptions;
  for (const auto& [ticket, deliberation] : waiting.deliberations)
    optional.deliberations[{ticket}] = {deliberation.first, deliberation.second};
}

class Loader {
 public:
  Loader(std::string_view bytes, RunState& run_state, Executor& executor)
      : in_(bytes),
        run_state_(run_state),
        model_(run_state.model),
        executor_(executor),
        view_(run_state.store, run_state.heap, 0),
        value_types_(open_envelope(in_, model_)),
        types_(saved::types_of(model_)) {}

  Time load() {
    const auto now = take<Time>();
    take_totals();
    MeasuredCosts costs;
    for (const auto& [key, cost] : take<saved::Costs>()) costs[key] = {get<0>(cost), get<1>(cost), get<2>(cost)};
    run_state_.deliberations.replay(std::move(costs));
    for (std::uint64_t id = 0, count = take<std::uint64_t>(); id < count; ++id)
      run_state_.store.directory().obtain_numbered({id}, run_state_.heap);
    for (const FieldLayout& field : model_.schema.fields) take_field(field);
    while (take<bool>()) take_object();
    view_.index_admitted([&](std::size_t count, const Task& task) { executor_.share_out(count, task); });
    while (take<bool>()) take_message();
    expect(in_.empty());
    return now;
  }

 private:
  template <class T>
  T take() {
    return decoded<T>(in_);
  }

  [[nodiscard]] TypeIndex type_numbered(std::uint16_t number) const {
    return number == saved::absent ? no_type : saved::numbered(types_, number);
  }

  void take_totals() {
    const auto stored_totals = take<saved::Totals>();
    CommittedTotals& totals = run_state_.totals;
    expect(stored_totals.sums.size() == totals.sums.size());
    run_state_.origin = stored_totals.origin;
    totals.digest = stored_totals.digest;
    totals.activations = stored_totals.activations;
    totals.actions = stored_totals.actions;
    totals.refused = stored_totals.refused;
    totals.dropped = stored_totals.dropped;
    totals.last_event = stored_totals.last_event;
    totals.halt = saved::moment_of(stored_totals.halt);
    for (std::size_t i = 0; i < stored_totals.sums.size(); ++i) {
      const auto [low, high, count] = stored_totals.sums[i];
      totals.sums[i] = {static_cast<__uint128_t>(high) << 64U | low, count};
    }
  }

  void take_field(const FieldLayout& field) {
    const saved::Blocks blocks(field);
    for (std::uint64_t block = 0; block < blocks.count; ++block) {
      for (int place = 0; place < blocks.side * blocks.side; ++place) {
        const char* value = take_bytes(in_, field.format.size).data();
        const Cell cell = blocks.cell(block, place);
        if (cell.x < field.size.x && cell.y < field.size.y)
          run_state_.store.field_of(field.block_type)->set(cell, value);
      }
    }
  }

  void take_object() {
    const auto id = take<Id>();
    const TypeIndex type = type_numbered(take<std::uint16_t>());
    if (id.value >= id_limit) return take_subscription(type);
    Object& object = view_.obtain(id);
    if (type != no_type) {
      const Type& layout = model_.schema.types[type];
      expect(object.type == no_type && (layout.role == Role::object || layout.role == Role::bodiless));
      alignas(8) std::array<std::byte, largest_row> row;
      std::memset(row.data(), 0, object.row_size);
      std::memcpy(row.data(), take_bytes(in_, layout.row_size).data(), layout.row_size);
      view_.admit(object, {type, row.data()});
    }
    take_lp(Lp::of(object));
  }

  void take_subscription(TypeIndex type) {
    const std::vector<TopicInfo>& topics = model_.topics;
    const auto topic =
        std::ranges::find_if(topics, [&](const TopicInfo& each) { return each.narrow == type || each.broad == type; });
    expect(topic != topics.end());
    std::string_view row = take_bytes(in_, saved::subscription_size);
    const auto head = decoded<saved::Subscription>(row);
    StandingQuery query{{}, head.subscriber, head.slot, head.wakes, decode_query(row)};
    Object& object =
        view_.obtain(subscription_id(head.subscriber, static_cast<std::uint32_t>(topic - topics.begin()), head.slot));
    expect(object.type == no_type);
    view_.admit(object, place_subscription(model_.schema, *topic, query));
  }

  void take_lp(Lp& lp) {
    const auto head = take<saved::Lp>();
    expect(head.kind <= model_.kinds.size() && !lp.state.started());
    lp.state.random = {head.random_blocks};
    lp.state.issued = head.issued;
    lp.state.rank = head.rank;
    if (head.waiting) restore(lp.state.obtain_optional(), *head.waiting);
    if (head.kind == 0) return;
    const KindInfo& kind = model_.kinds[head.kind - 1];
    const std::unique_ptr<void, void (*)(void*)> state(kind.state.make(), kind.state.destroy);
    kind.state.load(in_, state.get());
    begin_life(lp, kind, head.kind - 1U, state.get());
    if (lp.object.type != no_type && head.timer.stage != 0) lp.state.set_timer(saved::moment_of(head.timer));
    if (!lp.state.has_timer()) return;
    expect(lp.state.timer().phase() == Phase::activations);
    executor_.add({key_for(lp.state.timer(), lp.id()), &lp, nullptr});
  }

  std::string operations_in(std::string_view stored, const KindInfo* sender) {
    std::string bytes;
    while (!stored.empty()) {
      const auto head = decoded<saved::Operation>(stored);
      std::string operand(take_bytes(stored, round_to_words(head.size)).substr(0, head.size));
      Operation operation{saved::numbered(saved::verbs, head.verb), head.attribute, type_numbered(head.type), 0,
                          head.target};
      if (operation.is_on_cell()) {
        const FieldLayout* field = operation.type != no_type ? model_.schema.field_of(operation.type) : nullptr;
        expect(field != nullptr && head.target < saved::Blocks(*field).count);
        const CellAddress address = address_of(*field, saved::Blocks(*field).cell(head.target, head.attribute));
        operation.target = address.block;
        operation.attribute = static_cast<std::uint8_t>(address.attribute);
      } else if (operation.verb == Verb::send) {
        const auto [delay, tag] = from_bytes<saved::Posting>(operand);
        operand.replace(0, sizeof(saved::Posting),
                        encoded(Posting{delay, value_types_.tag_of(static_cast<std::uint32_t>(tag), sender)}));
      }
      operation.size = static_cast<std::uint32_t>(operand.size());
      bytes.append(reinterpret_cast<const char*>(&operation), sizeof operation).append(operand);
      bytes.resize(round_to_words(bytes.size()));
    }
    return bytes;
  }

  void take_message() {
    const auto head = take<saved::Message>();
    const MessageKind kind = saved::numbered(saved::message_kinds, head.kind);
    const Moment due = saved::moment_of({head.time, head.stage});
    expect(head.receiver.value < id_limit && (!head.sender || head.sender_kind < model_.kinds.size()));
    expect((kind == MessageKind::action) == (due.phase() == Phase::actions));
    expect(kind != MessageKind::deliberation ||
           (head.tag < model_.deliberations.size() && head.size >= sizeof(DeliberationRequest)));
    const KindInfo* sender = head.sender ? &model_.kinds[head.sender_kind] : nullptr;
    const std::string_view stored = take_bytes(in_, head.size);
    const std::string payload = kind == MessageKind::action ? operations_in(stored, sender) : std::string(stored);
    const std::uint32_t tag = kind == MessageKind::user ? value_types_.tag_of(head.tag, sender) : head.tag;
    const Moment sent = saved::moment_of(head.sent);

    Lp& lp = Lp::of(view_.obtain(head.receiver));
    EventMessage* message = EventMessage::make(run_state_.heap, kind, payload.size());
    std::memcpy(message->payload(), payload.data(), payload.size());
    message->sent_bits = sent.time_bits;
    message->sent_stage = sent.stage;
    message->sequence = head.sequence;
    message->sender = head.sender;
    message->tag = tag;
    message->sender_kind = head.sender_kind;
    message->wakes = head.wakes;
    message->alone = head.alone;
    if (kind != MessageKind::action) return executor_.add({key_for(due, lp.id()), &lp, message});
    message->own_body_only = true;
    for (const Operation& operation : Operations(message->payload(), message->size))
      message->own_body_only = message->own_body_only && operation.uses_own_body_only(model_.schema, lp.id());
    executor_.add({action_key(due, lp.id(), lp.state.rank, run_state_.seed), &lp, message});
  }

  std::string_view in_;
  RunState& run_state_;
  const CompiledModel& model_;
  Executor& executor_;
  PresentView view_;
  saved::TypeReader value_types_;
  std::vector<TypeIndex> types_;
};

}  // namespace

Simulation::Start from_saved_run(std::string_view saved) {
  return [saved](RunState& run_state, Executor& executor) {
    try {
      return Loader(saved, run_state, executor).load();
    } catch (const ModelError&) {
      throw InputError("the run was saved by a model whose private state was of other types");
    }
  };
}

}  // namespace mw::detail
