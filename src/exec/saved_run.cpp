// Version 1, in the encoding of codec.hpp (little-endian, no padding):
//
//     version, the declarations' fingerprint, the time, Totals, measured costs
//     the number of numbered ids, every field's blocks
//     for each object: true, id, type, row, and unless it is a subscription its SavedMind and private state; then false
//     for each item: true, SavedItem, payload; then false
//     a checksum of all the above

#include "exec/saved_run.hpp"

#include <fmt/format.h>

#include "maswarp/error.hpp"
#include "process/timing.hpp"
#include "state/present_view.hpp"

namespace mw::detail {
namespace {

constexpr std::uint32_t format_version = 1;

struct SavedSum {
  std::uint64_t low, high, count;
};

struct Totals {
  std::uint64_t origin, digest, activations, actions, refused, dropped;
  Time last_event;
  Moment halt;
  std::vector<SavedSum> sums;
};

struct SavedMind {
  std::uint64_t random_blocks, issued;
  Moment timer;
  std::int32_t rank;
  std::uint16_t kind_number;
  std::optional<Extras> extras;
};

struct SavedItem {
  Key key;
  Id receiver;
  Moment sent;
  std::uint32_t sequence;
  Id sender;
  std::uint32_t size, tag;
  std::uint16_t sender_kind;
  ItemKind kind;
  bool wakes, solitary, alone;
};

/// All that gives the saved bytes their meaning.
std::uint64_t fingerprint(const Blueprint& blueprint) {
  std::string text;
  const auto add = [&](const auto&... parts) { (encode(text, parts), ...); };
  for (const Type& type : blueprint.schema.types) {
    add(type.name, type.row_size);
    for (const Attribute& attribute : type.attributes) add(attribute.columns, attribute.offset, attribute.format);
  }
  for (const FieldLayout& field : blueprint.schema.fields) add(field.size);
  for (const KindInfo& kind : blueprint.kinds) add(kind.name, kind.type);
  for (const DeliberationDecl& deliberation : blueprint.deliberations) add(deliberation.name);
  add(blueprint.tally_is_mean.size(), blueprint.schema.space.width(), blueprint.schema.space.height());
  return hash_bytes(text.data(), text.size(), 0);
}

template <class Visit>
void for_each_block(Universe& universe, Visit visit) {
  for (const FieldLayout& field : universe.schema().fields) {
    const std::uint64_t count = universe.store.block_count(field.block_type);
    for (std::uint64_t number = 0; number < count; ++number) visit(universe.store.block(field.block_type, number));
  }
}

class Saver {
 public:
  explicit Saver(Universe& universe) : universe_(universe) {}

  std::string save(Executor& executor, Time now) {
    const Directory& directory = universe_.store.directory();
    out_.reserve(directory.size() * (universe_.blueprint.row_size + 64));
    add(format_version, fingerprint(universe_.blueprint), now, totals(), universe_.thinker.measured_costs(),
        std::uint64_t{directory.numbered_count()});
    for_each_block(universe_, [&](const Object& block) { add_bytes(block.row(), block.row_size); });
    directory.for_each([&](Object& object) { add_object(object); });
    add(false);
    for (const Entry& entry : universe_.thinker.pending()) add_item(entry);
    executor.any_entry([&](const Entry& entry) {
      if (entry.item != nullptr) add_item(entry);
      return false;
    });
    add(false);
    add(hash_bytes(out_.data(), out_.size(), 0));
    return std::move(out_);
  }

 private:
  void add(const auto&... values) { (encode(out_, values), ...); }
  void add_bytes(const std::byte* bytes, std::size_t size) { out_.append(reinterpret_cast<const char*>(bytes), size); }

  [[nodiscard]] Totals totals() const {
    const Ledger& ledger = universe_.ledger;
    Totals all{universe_.origin,  ledger.digest,  ledger.activations,
               ledger.actions,    ledger.refused, ledger.dropped,
               ledger.last_event, ledger.halt,    {}};
    for (const Sum& sum : ledger.sums) {
      all.sums.push_back(
          {static_cast<std::uint64_t>(sum.total), static_cast<std::uint64_t>(sum.total >> 64U), sum.count});
    }
    return all;
  }

  void add_object(Object& object) {
    Lp* lp = object.id.value < id_limit ? &Lp::of(object) : nullptr;
    const bool exists = object.type != no_type;
    // An LP that has just ended may still have to give up its subscriptions.
    if (!exists && (lp == nullptr || lp->mind.extras == nullptr)) return;
    add(true, object.id, object.type);
    if (exists) add_bytes(object.row(), universe_.schema().types[object.type].row_size);
    if (lp == nullptr) return;
    const Mind& mind = lp->mind;
    add(SavedMind{mind.random.blocks, mind.issued, mind.timer(), mind.rank, mind.kind_number,
                  mind.extras != nullptr ? std::optional(*mind.extras) : std::nullopt});
    if (!mind.started()) return;
    const KindInfo& kind = universe_.blueprint.kinds[mind.kind()];
    kind.state.save(out_, lp->state(kind));
  }

  void add_item(const Entry& entry) {
    if (!Universe::is_live(entry)) return;
    const Item& item = *entry.item;
    add(true, SavedItem{entry.key, entry.lp->id(), item.sent(), item.sequence, item.sender, item.size, item.tag,
                        item.sender_kind, item.kind, item.wakes, item.solitary, item.alone});
    add_bytes(item.payload(), item.size);
  }

  Universe& universe_;
  std::string out_;
};

class Loader {
 public:
  Loader(std::string_view saved, Universe& universe, Executor& executor)
      : in_(saved),
        universe_(universe),
        blueprint_(universe.blueprint),
        executor_(executor),
        view_(universe.store, universe.heap, 0) {}

  Time load() {
    check_envelope();
    const auto now = take<Time>();
    take_totals();
    universe_.thinker.replay(take<MeasuredCosts>());
    for (std::uint64_t id = 0, count = take<std::uint64_t>(); id < count; ++id)
      universe_.store.directory().obtain_numbered({id}, universe_.heap);
    for_each_block(universe_, [&](Object& block) {
      take_into(block.row(), block.row_size);
      universe_.store.refresh_sheet(block);
    });
    while (take<bool>()) take_object();
    view_.index_newcomers();
    while (take<bool>()) take_item();
    expect(in_.empty());
    return now;
  }

 private:
  static void expect(bool holds) {
    if (!holds) fail_to_decode();
  }
  template <class T>
  T take() {
    return decoded<T>(in_);
  }
  void take_into(std::byte* place, std::size_t size) { std::memcpy(place, take_bytes(in_, size).data(), size); }

  void check_envelope() {
    std::string_view start = in_;
    const auto version = in_.size() >= 2 * sizeof(std::uint64_t) ? decoded<std::uint32_t>(start) : 0;
    const std::size_t size = in_.size() - sizeof(std::uint64_t);
    if (version == 0 || detail::load<std::uint64_t>(&in_[size]) != hash_bytes(in_.data(), size, 0))
      throw InputError("the saved run is damaged");
    if (version > format_version) {
      throw InputError(
          fmt::format("the run was saved in format {}, and this program reads up to {}", version, format_version));
    }
    in_ = start.substr(0, size - sizeof version);
    if (take<std::uint64_t>() != fingerprint(blueprint_)) {
      throw InputError("the run was saved by a model with other types, fields, kinds or tallies");
    }
  }

  void take_totals() {
    const auto totals = take<Totals>();
    Ledger& ledger = universe_.ledger;
    expect(totals.sums.size() == ledger.sums.size());
    universe_.origin = totals.origin;
    ledger.digest = totals.digest;
    ledger.activations = totals.activations;
    ledger.actions = totals.actions;
    ledger.refused = totals.refused;
    ledger.dropped = totals.dropped;
    ledger.last_event = totals.last_event;
    ledger.halt = totals.halt;
    for (std::size_t i = 0; i < totals.sums.size(); ++i) {
      ledger.sums[i] = {static_cast<__uint128_t>(totals.sums[i].high) << 64U | totals.sums[i].low,
                        totals.sums[i].count};
    }
  }

  void take_object() {
    Object& object = view_.obtain(take<Id>());
    if (const auto type = take<TypeIndex>(); type != no_type) {
      expect(type < blueprint_.schema.types.size() && blueprint_.schema.types[type].row_size <= object.row_size);
      expect(object.type == no_type && blueprint_.schema.field_of(type) == nullptr);
      alignas(8) std::array<std::byte, largest_row> row;
      std::memset(row.data(), 0, object.row_size);
      take_into(row.data(), blueprint_.schema.types[type].row_size);
      view_.admit(object, {type, row.data()});
    }
    if (object.id.value < id_limit) take_mind(Lp::of(object));
  }

  void take_mind(Lp& lp) {
    auto saved = take<SavedMind>();
    expect(saved.kind_number <= blueprint_.kinds.size() && !lp.mind.started());
    lp.mind.random = {saved.random_blocks};
    lp.mind.issued = saved.issued;
    lp.mind.rank = saved.rank;
    if (saved.extras) lp.mind.obtain_extras() = std::move(*saved.extras);
    if (saved.kind_number == 0) return;
    const KindInfo& kind = blueprint_.kinds[saved.kind_number - 1];
    const std::unique_ptr<void, void (*)(void*)> state(kind.state.make(), kind.state.destroy);
    kind.state.load(in_, state.get());
    begin_life(lp, kind, saved.kind_number - 1U, state.get());
    if (lp.object.type != no_type) lp.mind.set_timer(saved.timer);
    if (!lp.mind.has_timer()) return;
    expect(saved.timer.phase() == Phase::activations);
    executor_.add({key_for(saved.timer, lp.id()), &lp, nullptr});
  }

  void take_item() {
    const auto saved = take<SavedItem>();
    expect(saved.receiver.value < id_limit && saved.kind < ItemKind::undo && saved.size <= in_.size());
    expect(!saved.solitary || (saved.kind == ItemKind::action && saved.key.phase() == Phase::actions));
    expect(saved.kind != ItemKind::thought ||
           (saved.tag < blueprint_.deliberations.size() && saved.size >= sizeof(Question)));
    Item* item = Item::make(universe_.heap, saved.kind, saved.size);
    take_into(item->payload(), saved.size);
    item->sent_bits = saved.sent.time_bits;
    item->sent_stage = saved.sent.stage;
    item->sequence = saved.sequence;
    item->sender = saved.sender;
    item->tag = saved.tag;
    item->sender_kind = saved.sender_kind;
    item->wakes = saved.wakes;
    item->solitary = saved.solitary;
    item->alone = saved.alone;
    executor_.add({saved.key, &Lp::of(view_.obtain(saved.receiver)), item});
  }

  std::string_view in_;
  Universe& universe_;
  const Blueprint& blueprint_;
  Executor& executor_;
  PresentView view_;
};

}  // namespace

std::string save_run(Universe& universe, Executor& executor, Time now) { return Saver(universe).save(executor, now); }

Time load_run(std::string_view saved, Universe& universe, Executor& executor) {
  try {
    return Loader(saved, universe, executor).load();
  } catch (const ModelError&) {
    throw InputError("the run was saved by a model whose private state was of other types");
  }
}

}  // namespace mw::detail
