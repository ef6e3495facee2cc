#include <cstring>

#include "engine/saved_run.hpp"
#include "engine/saved_types.hpp"
#include "event/subscriptions.hpp"

namespace mw::detail {
namespace {

saved::Waiting waiting_for(const Extras& extras) {
  saved::Waiting waiting{{}, {}, extras.subscriptions, {}};
  for (const auto& [reason, label, target, time] : extras.refusals)
    waiting.refusals.emplace_back(saved::number_in(saved::reasons, reason), label, target, time);
  for (const auto& [key, news] : extras.news)
    waiting.news[key] = {news.was_inside, news.is_inside, news.wakes, news.before, news.after};
  for (const auto& [ticket, thought] : extras.thoughts)
    waiting.deliberations[ticket.value] = {thought.deliberation, thought.started};
  return waiting;
}

class Saver {
 public:
  explicit Saver(Universe& universe)
      : universe_(universe), schema_(universe.schema()), value_types_(universe.blueprint) {
    const std::vector<TypeIndex> types = saved::types_of(universe.blueprint);
    type_numbers_.resize(types.size());
    for (std::size_t number = 0; number < types.size(); ++number)
      type_numbers_[types[number]] = static_cast<std::uint16_t>(number);
  }

  std::string save(Executor& executor, Time now) {
    const Directory& directory = universe_.store.directory();
    out_.reserve(directory.size() * (universe_.blueprint.row_size + 64));
    add(saved::latest_version, saved::fingerprint(universe_.blueprint), now, totals(), costs(),
        std::uint64_t{directory.numbered_count()});
    for (const FieldLayout& field : schema_.fields) add_field(field);
    directory.for_each([&](Object& object) { add_object(object); });
    add(false);
    for (const Entry& entry : universe_.thinker.pending()) add_item(entry);
    executor.any_entry([&](const Entry& entry) {
      if (entry.item != nullptr) add_item(entry);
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

  [[nodiscard]] saved::Totals totals() const {
    const Ledger& ledger = universe_.ledger;
    saved::Totals all{universe_.origin,
                      ledger.digest,
                      ledger.activations,
                      ledger.actions,
                      ledger.refused,
                      ledger.dropped,
                      ledger.last_event,
                      saved::instant_of(ledger.halt),
                      {}};
    for (const Sum& sum : ledger.sums) {
      all.sums.push_back(
          {static_cast<std::uint64_t>(sum.total), static_cast<std::uint64_t>(sum.total >> 64U), sum.count});
    }
    return all;
  }

  [[nodiscard]] saved::Costs costs() const {
    saved::Costs all;
    for (const auto& [key, cost] : universe_.thinker.measured_costs())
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
        copy_value(&out_[first + place * size], universe_.store.cell(field, cell), size);
      }
    }
  }

  void add_object(Object& object) {
    Lp* lp = object.id.value < id_limit ? &Lp::of(object) : nullptr;
    const bool exists = object.type != no_type;
    // An LP that has just ended may still have to give up its subscriptions.
    if (!exists && (lp == nullptr || lp->mind.extras == nullptr)) return;
    add(true, object.id, number_of(object.type));
    if (lp == nullptr) return add_subscription(*reinterpret_cast<const StandingQuery*>(object.row()));
    if (exists) add_bytes(object.row(), schema_.types[object.type].row_size);
    const Mind& mind = lp->mind;
    add(saved::Lp{mind.random.blocks, mind.issued,
                  mind.has_timer() ? saved::instant_of(mind.timer()) : saved::Instant{}, mind.rank,
                  static_cast<std::uint16_t>(mind.started() ? mind.kind() + 1 : 0),
                  mind.extras != nullptr ? std::optional(waiting_for(*mind.extras)) : std::nullopt});
    if (!mind.started()) return;
    const KindInfo& kind = universe_.blueprint.kinds[mind.kind()];
    kind.state.save(out_, lp->state(kind));
  }

  void add_subscription(const StandingQuery& query) {
    const std::size_t end = out_.size() + saved::subscription_size;
    add(saved::Subscription{{}, query.subscriber, query.slot, query.wakes});
    out_ += encode_query(query.criteria);
    out_.resize(end);
  }

  std::string operations_of(const Item& action) {
    std::string bytes;
    for (const Operation& operation : Operations(action)) {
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

  void add_item(const Entry& entry) {
    if (!Universe::is_live(entry)) return;
    const Item& item = *entry.item;
    const std::string operations = item.kind == ItemKind::action ? operations_of(item) : "";
    const std::string_view payload = item.kind == ItemKind::action ? operations : item.bytes();
    const saved::Instant due = saved::instant_of(entry.key.moment());
    add(true,
        saved::Item{due.time, 0, due.stage, 0, entry.lp->id(), saved::instant_of(item.sent()), item.sequence,
                    item.sender, static_cast<std::uint32_t>(payload.size()),
                    item.kind == ItemKind::message ? value_types_.number_of(item.tag) : item.tag, item.sender_kind,
                    saved::number_in(saved::item_kinds, item.kind), item.wakes, false, item.alone});
    out_ += payload;
  }

  Universe& universe_;
  const Schema& schema_;
  saved::TypeWriter value_types_;
  std::vector<std::uint16_t> type_numbers_;
  std::string out_;
};

}  // namespace

std::string save_run(Universe& universe, Executor& executor, Time now) { return Saver(universe).save(executor, now); }

}  // namespace mw::detail
