#include "engine/world_builder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <deque>
#include <memory>

#include "event/checks.hpp"
#include "maswarp/error.hpp"

namespace mw::detail {
namespace {

/// What a model's set-up works through, on the Simulation's thread and before any event.
class WorldBuilder final : public Builder {
 public:
  WorldBuilder(RunState& run_state, WorldReader& reader, const Population& input, const EntrySink& sink)
      : run_state_(run_state),
        model_(run_state.model),
        schema_(run_state.schema()),
        reader_(reader),
        input_(input),
        sink_(sink) {}

  bool given(const TypeTag& tag) override {
    if (tag.slot == tag_of<NoBody>().slot) return false;
    const TypeIndex type = schema_.type(tag).index;
    return std::any_of(input_.objects.begin(), input_.objects.end(),
                       [&](const Objects& each) { return each.type == type; });
  }

  bool given(std::uint32_t field) override {
    return std::any_of(input_.fields.begin(), input_.fields.end(),
                       [&](const FieldValues& each) { return each.field == field; });
  }

  void expect(std::int64_t objects) override {
    run_state_.store.directory().reserve_numbered(std::max<std::int64_t>(objects, 0), run_state_.heap, reader_.fork());
  }

  Id create(const TypeTag& type, const void* object) override {
    return add(schema_.type(type), {next_id_}, object).id();
  }

  Id spawn(std::uint32_t kind, const void* body, const void* private_state, const Birth& birth) override {
    Lp& lp = add(schema_.types[checked_kind(model_, kind).type], {next_id_}, body);
    animate(lp, kind, private_state, birth);
    return lp.id();
  }

  void restart(Id id, std::uint32_t kind, const void* private_state, const Birth& birth) override {
    Object* object = view_.locate(id);
    if (object == nullptr || object->type != checked_kind(model_, kind).type) {
      throw ModelError(fmt::format("{} is not the id of a body for \"{}\"", id.value, model_.kinds[kind].name));
    }
    run_state_.retire(*object);
    Lp::of(*object).state = {};
    animate(Lp::of(*object), kind, private_state, birth);
  }

  void write(std::uint32_t field_index, Cell cell, const void* value) override {
    FieldStore& field = run_state_.store.field(field_index);
    field.set(field.checked(cell), value);
  }

  void send(Id to, const TypeTag& type, std::string_view bytes, Time time) override {
    time = model_.timebase.at(0, checked_delay("a message", 0, time));
    if (to.value >= id_limit) throw ModelError("a message is sent to nothing");
    if (time == never) return;
    EventMessage* message = EventMessage::make(run_state_.heap, MessageKind::user, bytes.size());
    std::copy(bytes.begin(), bytes.end(), reinterpret_cast<char*>(message->payload()));
    message->tag = type.slot;
    message->sequence = static_cast<std::uint32_t>(held_.size());
    held_.push_back({to, time, message});
  }

  void tally(Tally tally, double amount) override {
    run_state_.totals.sums[checked_contribution(model_, tally, amount).tally].add(amount);
  }

  void load_input() {
    std::int64_t rows = 0;
    for (const Objects& objects : input_.objects) rows += static_cast<std::int64_t>(objects.count);
    // Given ids first, and in order, so that the directory can keep them in its table.
    std::vector<std::tuple<Id, const Objects*, std::size_t>> named;
    for (const Objects& objects : input_.objects) {
      named.reserve(named.size() + objects.ids.size());
      for (std::size_t row = 0; row < objects.ids.size(); ++row) named.emplace_back(objects.ids[row], &objects, row);
    }
    if (!std::is_sorted(named.begin(), named.end())) std::sort(named.begin(), named.end());
    // After a gap the table may end, and room beyond it would never be used.
    if (named.empty() || get<0>(named.back()).value + 1 == named.size()) expect(rows);
    for (const auto& [id, objects, row] : named) load(*objects, row, id);
    for (const Objects& objects : input_.objects) {
      for (std::size_t row = 0; objects.ids.empty() && row < objects.count; ++row) load(objects, row, {next_id_});
    }
    for (const auto& [field, values] : input_.fields) {
      const FieldLayout& layout = run_state_.store.field(field).layout;
      const std::byte* value = values.data();
      for (Cell cell; cell.y < layout.size.y; ++cell.y) {
        for (cell.x = 0; cell.x < layout.size.x; ++cell.x, value += layout.format.size) write(field, cell, value);
      }
    }
  }

  FirstTimers finish() {
    view_.index_admitted(reader_.fork());
    std::vector<Part> parts(run_state_.store.directory().parts_for_tasks());
    reader_.fork()(parts.size(),
                   [&](std::size_t part, Heap& /*heap*/) { parts[part] = finish_part(part, parts.size()); });
    FirstTimers timers;
    for (const Part& part : parts) {
      run_state_.totals.digest = run_state_.origin += part.digest;
      timers.add(part.timers);
    }
    for (const auto& [to, time, message] : held_) {
      sink_({key_for(Moment::at(time, 0, Phase::activations), to), &Lp::of(view_.obtain(to)), message});
    }
    return timers;
  }

 private:
  /// Held back, since its receiver may not have been numbered yet.
  struct HeldMessage {
    Id to;
    Time time;
    EventMessage* message;
  };

  struct Part {
    std::uint64_t digest = 0;
    FirstTimers timers;
  };

  /// Sets the timers of a share of the LPs, and hashes a share of the world.
  [[nodiscard]] Part finish_part(std::size_t part, std::size_t parts) const {
    Part done;
    ScheduleClock clock;
    const auto hash = [&](const Object& object) {
      done.digest += hash_bytes(object.id_and_row(), sizeof(Id) + schema_.types[object.type].row_size, object.type);
    };
    run_state_.store.directory().for_each_in_part(part, parts, [&](Object& object) {
      if (object.type == no_type) return;
      hash(object);
      LpState& state = Lp::of(object).state;
      if (!state.has_timer()) return;
      Random random(run_state_.seed, object.id.value);
      const Time first = clock.first(model_.timebase, model_.kinds[state.kind()], 0, state.timer().time(), random);
      state.random = progress_of(random);
      state.set_timer(Moment::at(first, 0, Phase::activations));
      if (state.has_timer()) done.timers.add({1, state.timer(), 1});
    });
    for (const auto& field : run_state_.store.fields()) {
      const std::uint64_t blocks = field->block_count();
      for (std::uint64_t number = blocks * part / parts; number < blocks * (part + 1) / parts; ++number)
        hash(field->block(number));
    }
    return done;
  }

  Lp& add(const Type& type, Id id, const void* values) {
    if (id.value >= id_limit)
      throw InputError(fmt::format("the id {} is too large: ids end at {}", id.value, id_limit - 1));
    alignas(8) std::array<std::byte, largest_row> row;
    std::memset(row.data(), 0, model_.row_size);
    make_row(type, values, row.data());
    Directory& directory = run_state_.store.directory();
    // A long loop of the model's own gives no warning.
    if (directory.is_numbering_beyond_room()) [[unlikely]]
      expect(static_cast<std::int64_t>(directory.numbered_count() / 16));
    Object& object = directory.obtain_numbered(id, run_state_.heap);
    if (object.type != no_type)
      throw InputError(fmt::format("the id {} is given to two objects of the input", id.value));
    view_.admit(object, {type.index, row.data()});
    next_id_ = std::max(next_id_, id.value + 1);
    return Lp::of(object);
  }

  void animate(Lp& lp, std::uint32_t kind_index, const void* private_state, const Birth& birth) {
    const KindInfo& kind = model_.kinds[kind_index];
    const Time delay = checked_delay("a new LP's timer", 0, birth.delay.value_or(0));
    begin_life(lp, kind, kind_index, private_state);
    lp.state.rank = birth.rank.value_or(kind.rank);
    if (kind.passive && !birth.delay) return;
    // Until `finish_part`, the timer is the delay.
    lp.state.timer_bits = std::bit_cast<std::uint64_t>(birth.delay ? delay : -1);
    lp.state.timer_stage = 1;
  }

  void load(const Objects& objects, std::size_t row, Id id) {
    const Type& type = schema_.types[objects.type];
    Lp& lp = add(type, id, objects.rows.data() + row * type.struct_size);
    const auto kind = std::find_if(model_.kinds.begin(), model_.kinds.end(),
                                   [&](const KindInfo& each) { return each.type == type.index; });
    if (kind == model_.kinds.end()) return;
    const std::unique_ptr<void, void (*)(void*)> private_state(kind->state.make(), kind->state.destroy);
    animate(lp, static_cast<std::uint32_t>(kind - model_.kinds.begin()), private_state.get(), {});
  }

  RunState& run_state_;
  const CompiledModel& model_;
  const Schema& schema_;
  WorldReader& reader_;
  PresentView& view_ = reader_.view();
  const Population& input_;
  const EntrySink& sink_;
  std::uint64_t next_id_ = 0;

  std::deque<HeldMessage> held_;
};

}  // namespace

FirstTimers populate(RunState& run_state, WorldReader& reader, const Population& input, const EntrySink& sink) {
  WorldBuilder builder(run_state, reader, input, sink);
  Random random(run_state.seed, Id{}.value);
  FirstTimers timers;
  with_model_errors("set-up", [&] {
    builder.load_input();
    for (const auto& fill : run_state.model.setups) {
      Setup setup(reader, reader, builder, run_state.schema().space, random);
      fill(setup);
    }
    timers = builder.finish();
  });
  return timers;
}

}  // namespace mw::detail
