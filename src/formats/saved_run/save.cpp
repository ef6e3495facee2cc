#include <cstring>

#include <fmt/format.h>
#include "engine/executor.hpp"
#include "event/body_write.hpp"
#include "event/subscriptions.hpp"
#include "formats/saved_run/saved_run.hpp"
#include "formats/saved_run/types.hpp"

namespace mw::detail {
namespace {

saved::Waiting waiting_for(const OptionalState& optional) {
  saved::Waiting waiting{{}, {}, optional.subscriptions, {}};
  for (const auto& [reason, label, target, time] : optional.refusals)
    waiting.refusals.emplace_back(saved::number_in(saved::reasons, reason), label, target, time);
  for (const auto& [key, news] : optional.notifications)
    waiting.news[key] = {news.was_inside, news.is_inside, news.wakes, news.before, news.after};
  for (const auto& [ticket, deliberation] : optional.deliberations)
    waiting.deliberations[ticket.value] = {deliberation.index, deliberation.started};
  return waiting;
}

class Saver {
 public:
  explicit Saver(RunState& run_state)
      : run_state_(run_state), schema_(run_state.schema()), value_types_(run_state.model) {
    const std::vector<TypeIndex> types = saved::types_of(run_state.model);
    type_numbers_.resize(types.size());
    for (std::size_t number = 0; number < types.size(); ++number)
      type_numbers_[types[number]] = static_cast<std::uint16_t>(number);
  }

  std::string save(Executor& executor, Time now) {
    const Directory& directory = run_state_.store.directory();
    out_.reserve(directory.size() * (run_state_.model.row_size + 64));
    add(saved::latest_version, saved::fingerprint(run_state_.model), now, stored_totals(), costs(),
        std::uint64_t{directory.numbered_count()});
    for (const FieldLayout& field : schema_.fields) add_field(field);
    directory.for_each([&](Object& object) { add_object(object); });
    add(false);
    for (const QueueEntry& entry : run_state_.deliberations.pending()) add_message(entry);
    executor.any_entry([&](const QueueEntry& entry) {
      if (entry.message != nullptr) add_message(entry);
      return false;
    });
    add(false);
    const std::size_t before_types = out_.size();
    add(value_types_.types());
    add(std::uint64_t{out_.size() - before_types});
    add(hash_bytes(out_.data(), out_.size(), 0));
    return std::move(out_);
  }

 private:
  void add(const auto&... values) { (encode(out_, values), ...); }
  void add_bytes(const std::byte* bytes, std::size_t size) { out_.append(reinterpret_cast<const char*>(bytes), size); }

  [[nodiscard]] std::uint16_t number_of(TypeIndex type) const {
    return type == no_type ? saved::absent : type_numbers_[type];
  }

  [[nodiscard]] saved::Totals stored_totals() const {
    const CommittedTotals& totals = run_state_.totals;
    saved::Totals all{run_state_.origin,
                      totals.digest,
                      totals.activations,
                      totals.actions,
                      totals.refused,
                      totals.dropped,
                      totals.last_event,
                      saved::stored_moment_of(totals.halt),
                      {}};
    for (const Sum& sum : totals.sums) {
      all.sums.push_back(
          {static_cast<std::uint64_t>(sum.total), static_cast<std::uint64_t>(sum.total >> 64U), sum.count});
    }
    return all;
  }

  [[nodiscard]] saved::Costs costs() const {
    saved::Costs all;
    for (const auto& [key, cost] : run_state_.deliberations.measured_costs())
      all[key] = {cost.seconds, cost.ended, cost.offers};
    return all;
  }

  void add_field(const FieldLayout& field) {
    const saved::Blocks blocks(field);
    const std::size_t size = field.format.size;
    const std::size_t first = out_.size();
    out_.resize(first + blocks.count * blocks.side * blocks.side * size);
    for (Cell cell; cell.y < field.size.y; ++cell.y) {
      for (cell.x = 0; cell.x < field.size.x; ++cell.x) {
        const std::size_t place = blocks.block_of(cell) * blocks.side * blocks.side + blocks.place_of(cell);
        copy_value(&out_[first + place * size], run_state_.store.field_of(field.block_type)->at(cell), size);
      }
    }
  }

  void add_object(Object& object) {
    Lp* lp = object.id.value < id_limit ? &Lp::of(object) : nullptr;
    const bool exists = object.type != no_type;
    // An LP that has just ended may still have to give up its subscriptions.
    if (!exists && (lp == nullptr || lp->state.optional == nullptr)) return;
    add(true, object.id, number_of(object.type));
    if (lp == nullptr) return add_subscription(*reinterpret_cast<const StandingQuery*>(object.row()));
    if (exists) add_bytes(object.row(), schema_.types[object.type].row_size);
    const LpState& state = lp->state;
    add(saved::Lp{state.random.blocks, state.issued,
                  state.has_timer() ? saved::stored_moment_of(state.timer()) : saved::StoredMoment{}, state.rank,
                  static_cast<std::uint16_t>(state.started() ? state.kind() + 1 : 0),
                  state.optional != nullptr ? std::optional(waiting_for(*state.optional)) : std::nullopt});
    if (!state.started()) return;
    const KindInfo& kind = run_state_.model.kinds[state.kind()];
    kind.state.save(out_, lp->private_state(kind));
  }

  void add_subscription(const StandingQuery& query) {
    const std::size_t end = out_.size() + saved::subscription_size;
    add(saved::Subscription{{}, query.subscriber, query.slot, query.wakes});
    out_ += encode_query(query.criteria);
    out_.resize(end);
  }

  std::string operations_of(const EventMessage& action, const Object& body) {
    std::vector<std::byte> operations(action.payload(), action.payload() + action.size);
    if (action.is_body_write) {
      operations.resize(BodyWrite::in(action).most_bytes());
      operations.resize(BodyWrite::in(action).spell_out(schema_.types[body.type], body.id, operations.data()));
    }
    std::string bytes;
    for (const Operation& operation : Operations(operations.data(), operations.size())) {
      saved::Operation head{saved::number_in(saved::verbs, operation.verb), operation.attribute,
                            number_of(operation.type), operation.size, operation.target};
      if (operation.is_on_cell()) {
        const FieldLayout& field = *schema_.field_of(operation.type);
        const Cell cell = cell_at(field, {operation.target, operation.attribute});
        head.target = saved::Blocks(field).block_of(cell);
        head.attribute = saved::Blocks(field).place_of(cell);
      }
      std::string operand(reinterpret_cast<const char*>(operation.operand()), operation.size);
      if (operation.verb == Verb::send) {
        const auto [delay, tag] = load<Posting>(operation.operand());
        operand.replace(0, sizeof(Posting),
                        encoded(saved::Posting{delay, value_types_.number_of(static_cast<std::uint32_t>(tag))}));
        head.size = static_cast<std::uint32_t>(operand.size());
      }
      encode(bytes, head);
      bytes += operand;
      bytes.resize(round_to_words(bytes.size()));
    }
    return bytes;
  }

  void add_message(const QueueEntry& entry) {
    if (!RunState::is_live(entry)) return;
    const EventMessage& message = *entry.message;
    const std::string operations = message.kind == MessageKind::action ? operations_of(message, entry.lp->object) : "";
    const std::string_view payload = message.kind == MessageKind::action ? operations : message.bytes();
    const saved::StoredMoment due = saved::stored_moment_of(entry.key.moment());
    add(true, saved::Message{due.time, 0, due.stage, 0, entry.lp->id(), saved::stored_moment_of(message.sent()),
                             message.sequence, message.sender, static_cast<std::uint32_t>(payload.size()),
                             message.kind == MessageKind::user ? value_types_.number_of(message.tag) : message.tag,
                             message.sender_kind, saved::number_in(saved::message_kinds, message.kind), message.wakes,
                             false, message.alone});
    out_ += payload;
  }

  RunState& run_state_;
  const Schema& schema_;
  saved::TypeWriter value_types_;
  std::vector<std::uint16_t> type_numbers_;
  std::string out_;
};

}  // namespace

std::optional<std::string> why_unsaveable(const CompiledModel& model) {
  for (const KindInfo& kind : model.kinds) {
    if (kind.state.save != nullptr) continue;
    return fmt::format(
        "the private state of \"{}\" ({}) cannot be saved: make it of numbers, ordered standard containers and plain "
        "structs, or give it auto members() {{ return std::tie(a, b); }}",
        kind.name, readable_name(*kind.state.tag));
  }
  return std::nullopt;
}

std::string save_run(Simulation& simulation) {
  return Saver(simulation.run_state()).save(simulation.executor(), simulation.now());
}

}  // namespace mw::detail
